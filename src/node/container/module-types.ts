/** A module's language as it passes through the hooks, which plugins for Vite 8 read, filter by and declare. */

const EXTENSION = /\.([cm]?ts|[jt]sx|json|css)(?:$|\?)/
const LOADED_AS_SCRIPT = /[?&](?:raw|url|(?:shared)?worker)(?:&|$)/

/** What they return is JavaScript. */
const COMPILERS = new Set(['vite:esbuild', 'vite:json', 'vite:css-post'])

/** The type of a module until a hook declares another. */
export function moduleTypeOf(id: string): string {
  const extension = EXTENSION.exec(id)?.[1]
  return !extension || LOADED_AS_SCRIPT.test(id) ? 'js' : extension.replace(/^[cm]ts$/, 'ts')
}

/** Undefined when a `load` or `transform` result leaves the type as it was. */
export function moduleTypeAfter(plugin: string, result: unknown): string | undefined {
  if (result == null) return undefined
  return COMPILERS.has(plugin) ? 'js' : (result as { moduleType?: string }).moduleType
}
