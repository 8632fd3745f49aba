export const label = 'first'
