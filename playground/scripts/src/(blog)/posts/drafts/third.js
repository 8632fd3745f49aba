export const title = 'third'
