import { isBuiltin } from 'node:module'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { splitQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { moduleUrlOf } from '../base/module-url.ts'
import { isAbsolutePath, pathOfFileUrl, resolvePath } from '../base/paths.ts'
import { unresolvedImportError } from '../resolver/unresolved-import.ts'
import type { Externals } from './externals.ts'

/** An SSR module's `import.meta`, as Node would make it. The pipeline adds `env`. */
export function createMeta(node: ModuleNode, root: string, externals: Externals): object {
  const filename = path.resolve(root, node.file!.replaceAll('\0', ''))
  const url = pathToFileURL(filename).href
  return Object.assign(Object.create(null), {
    url,
    filename,
    dirname: path.dirname(filename),
    main: false,
    resolve(specifier: string): string {
      if (/^\.{0,2}\//.test(specifier)) return new URL(specifier, url).href
      const location = externals.locate(specifier, node.id!)
      if (isAbsolutePath(location)) return pathToFileURL(location).href
      if (URL.canParse(location)) return location
      if (isBuiltin(location)) return `node:${location}`
      throw unresolvedImportError(specifier, node.id!)
    },
  }) as object
}

/** The module URL for a computed `import()` of a path or a file URL, and otherwise undefined. */
export function moduleUrlFor(
  specifier: string,
  importer: ModuleNode | undefined,
  root: string,
): string | undefined {
  const [target, query] = splitQuery(specifier)
  if (target.startsWith('file:')) return moduleUrlOf(pathOfFileUrl(target) + query, root)
  if (!/^\.\.?\//.test(target)) return target[0] === '/' ? specifier : undefined
  const folder = importer && isAbsolutePath(importer.file!) ? path.dirname(importer.file!) : root
  return moduleUrlOf(resolvePath(folder, target) + query, root)
}
