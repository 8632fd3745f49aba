import { toBrowserUrl } from '../../../shared/urls.ts'
import type { ModuleNode } from '../../api/module-graph.ts'
import { isScriptRequest } from '../../base/file-kinds.ts'
import { moduleUrlOf } from '../../base/module-url.ts'
import { isFile, resolvePath } from '../../base/paths.ts'
import { andThen } from '../../base/promises.ts'
import { traverse } from '../../base/traverse.ts'
import { entriesOf, namedInputOf } from '../../config/entries.ts'
import type { CompiledModule } from '../../pipeline/types.ts'
import { foreignObstacle, isNativeByDesign, phaseObstacle } from './obstacles.ts'
import { compileRoot, type PackContext } from '../context.ts'

/** With `server.pack: 'auto'`, a page of this many modules is packed. */
export const PACK_THRESHOLD = 100

export interface PageTraits {
  /** It can load `PACK_THRESHOLD` modules or more. */
  isLarge?: boolean
  obstacle?: string
}

export interface Survey extends PageTraits {
  /** The roots that something other than the pipeline serves. */
  foreignRoots: Set<string>
}

/**
 * Looks at what lies below a set of entries. It stops at the threshold, and leaves dependencies
 * alone, as their bundle may not be ready. Modules that do not compile are passed over: their
 * errors surface when they are requested.
 */
export async function survey(
  context: PackContext,
  roots: string[],
  { countsLazy, wasLarge }: { countsLazy: boolean; wasLarge?: boolean },
): Promise<Survey> {
  const all = await Promise.all(
    roots.map((url) => compileRoot(context, url).catch(() => undefined)),
  )
  const compiled = all.filter((module) => !!module)
  const foreignRoots = new Set(roots.filter((_, at) => all[at] === null))
  // The browser can then start on the packs of last time. Their loader meets any obstacle.
  if (wasLarge) return { isLarge: true, foreignRoots }
  const { counted, lazy, obstacle } = await walkStatic(context, compiled)
  const count = countsLazy && !obstacle ? await countLazy(context, counted, lazy) : counted.size
  return { isLarge: count >= PACK_THRESHOLD, obstacle, foreignRoots }
}

/** The URL of the first large script among the named entries, which a backend's pages load. */
export async function findLargeInput(context: PackContext): Promise<string | undefined> {
  const { root, base } = context.config
  for (const name of entriesOf(namedInputOf(context.config))) {
    const file = resolvePath(root, name)
    if (!isScriptRequest(file) || !isFile(file)) continue
    if ((await countLazy(context, new Set(), [file])) >= PACK_THRESHOLD)
      return toBrowserUrl(moduleUrlOf(file, root), base)
  }
  return undefined
}

interface StaticGraph {
  /** Ids. */
  counted: Set<string>
  /** What those modules load with `import()`. */
  lazy: string[]
  obstacle?: string
}

function walkStatic(
  { config, pipeline, isDependency }: PackContext,
  roots: CompiledModule[],
): Promise<StaticGraph> {
  const found: StaticGraph = { counted: new Set(roots.map(({ node }) => node.id!)), lazy: [] }
  const isDone = (): boolean => found.counted.size >= PACK_THRESHOLD

  function importsOf(compiled: CompiledModule): ModuleNode[] {
    found.obstacle ??= phaseObstacle(compiled)
    for (const site of compiled.imports) {
      if (site.isDynamic && site.node) found.lazy.push(site.node.id!)
      if (!site.isDynamic && !site.node)
        found.obstacle ??= foreignObstacle(compiled.node.url, site, config.base)
    }
    return compiled.imports
      .filter((site) => !site.isDynamic && !site.hasAttributes)
      .flatMap((site) => (site.node && !isNativeByDesign(site, config.base) ? site.node : []))
  }

  return new Promise((resolve) => {
    const visit = (node: ModuleNode, add: (node: ModuleNode) => void): unknown => {
      if (found.counted.has(node.id!) || isDone()) return undefined
      found.counted.add(node.id!)
      if (isDone()) return resolve(found)
      if (isDependency(node.id!)) return undefined
      const expand = (compiled: CompiledModule | null): void => {
        if (compiled) importsOf(compiled).forEach((imported) => add(imported))
      }
      // A count needs no look at the disk. The loader's request takes one.
      const visiting = andThen(pipeline.cached(node) ?? pipeline.compile(node), expand)
      return visiting instanceof Promise ? visiting.catch(() => {}) : undefined
    }
    const finish = (): void => resolve(found)
    traverse(roots.flatMap(importsOf), visit).then(finish, finish)
  })
}

/** The page may never visit these routes, so no plugin is made to compile them for a count. */
async function countLazy(
  { scanImports }: PackContext,
  counted: Set<string>,
  lazy: string[],
): Promise<number> {
  const more = new Set(lazy.filter((id) => !counted.has(id)))
  for (const id of more) {
    if (counted.size + more.size >= PACK_THRESHOLD) break
    for (const imported of await scanImports(id)) if (!counted.has(imported)) more.add(imported)
  }
  return counted.size + more.size
}
