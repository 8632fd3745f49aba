import './lazy.css'

export const last = (items) => items?.at(-1)
