/** The defaults that plugins import. They are frozen, because every config starts from them. */

export const defaultClientConditions = Object.freeze([
  'module',
  'browser',
  'development|production',
])
export const defaultServerConditions = Object.freeze(['module', 'node', 'development|production'])
export const defaultExternalConditions = Object.freeze(['node', 'module-sync'])

export const defaultServerMainFields = Object.freeze(['module', 'jsnext:main', 'jsnext'])
export const defaultClientMainFields = Object.freeze(['browser', ...defaultServerMainFields])

/** Loopback origins on any port: `localhost` with its subdomains, `127.0.0.1` and `[::1]`. */
export const defaultAllowedOrigins =
  /^https?:\/\/(?:(?:[\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/
