export const origin: string = 'Through tsconfig'
