export const side = 'left'
