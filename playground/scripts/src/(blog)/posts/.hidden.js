export const title = 'hidden'
