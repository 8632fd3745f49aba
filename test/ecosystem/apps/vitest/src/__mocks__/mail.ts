export const send = (): string => 'kept'
