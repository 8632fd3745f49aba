export const h = (tag: string, _props: unknown, text: string): string => `${tag}: ${text}`
