/**
 * Node reads all static imports of a module before it runs any. One by one they take longer, most of
 * all after a package has registered loader hooks, as Tailwind does: each later file then takes a
 * trip to the hooks' thread.
 */
import { isBuiltin } from 'node:module'
import { pathToFileURL } from 'node:url'
import { moduleResolve } from 'import-meta-resolve'
import { isBareSpecifier } from '../base/module-url.ts'

const CONDITIONS = new Set(['node', 'import', 'module-sync', 'node-addons'])
/** With these, Node may find another file than the standard rules do. */
const RESOLVING_FLAG =
  /(?:^|\s)(?:-[Cr]\b|--(?:conditions|import|require|(?:experimental-)?loader|preserve-symlinks|no-(?:addons|experimental)))/

/**
 * Loads the packages at the start of the list, in order. The imports that follow find them loaded,
 * or meet their errors again. Gives how many it has covered.
 */
export async function importTogether(specifiers: string[], importer: string): Promise<number> {
  if (RESOLVING_FLAG.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '))) return 0
  const urls: string[] = []
  for (const specifier of specifiers) {
    const url = scriptUrlOf(specifier, importer)
    if (!url) break
    urls.push(url)
  }
  const code = urls.map((url) => `import ${JSON.stringify(url)}`).join('\n')
  if (urls.length > 1)
    await import(`data:text/javascript,${encodeURIComponent(code)}`).catch(() => {})
  return urls.length
}

function scriptUrlOf(specifier: string, importer: string): string | undefined {
  if (!isBareSpecifier(specifier)) return undefined
  try {
    const { href } = moduleResolve(specifier, pathToFileURL(importer), CONDITIONS)
    return isBuiltin(specifier) || /^file:.*\.[cm]?js$/.test(href) ? href : undefined
  } catch {
    return undefined
  }
}
