export const now = (): string => 'real'
export const zone = 'UTC'
