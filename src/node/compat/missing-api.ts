const MISSING_NAME =
  /^The requested module '(vite(?:\/.+)?)' does not provide an export named '(.+)'/
const MISSING_SUBPATH = /^Package subpath '\.(\/.+)' is not defined .+[\\/]vite[\\/]package\.json/

/** The part of Vite's API that a package failed to import, if that is what Node's message says. */
export function missingViteApi(message: string): string | undefined {
  const [, module, name] = MISSING_NAME.exec(message) ?? []
  if (name) return `\`${name}\` from "${module}"`
  const subpath = MISSING_SUBPATH.exec(message)?.[1]
  return subpath && `"vite${subpath}"`
}
