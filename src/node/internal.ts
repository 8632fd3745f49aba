/** `vite/internal`: what the official plugins import beyond the public API. */
export { reactRefreshWrapperPlugin } from './plugins/script/refresh-wrapper.ts'
