export const greeting: string = `${import.meta.env.VITE_TITLE} ${__VERSION__}`
