import { andThen } from '../../base/promises.ts'
import { traverse } from '../../base/traverse.ts'
import type { CompiledModule, ImportSite } from '../../pipeline/types.ts'
import { importObstacle, isNativeByDesign, phaseObstacle } from './obstacles.ts'
import { compileRoot, type PackContext } from '../context.ts'

/** With `server.pack: 'auto'`, a page of this many modules is packed. */
export const PACK_THRESHOLD = 100

export interface Findings {
  /** It can load `PACK_THRESHOLD` modules or more. */
  isLarge?: boolean
  obstacle?: string
}

export interface Survey {
  /** The roots that something other than the pipeline serves. */
  foreignRoots: Promise<Set<string>>
  findings: Promise<Findings>
}

type Edge = [importer: CompiledModule, site: ImportSite]

/**
 * Looks at what lies below a set of entries. A quick survey stops at the threshold and leaves
 * dependencies alone, as their bundle may not be ready. A thorough one sees every obstacle.
 * Modules that do not compile are passed over: their errors surface when they are requested.
 */
export function survey(
  context: PackContext,
  roots: string[],
  { isThorough, countsLazy }: { isThorough: boolean; countsLazy: boolean },
): Survey {
  const compiling = Promise.all(
    roots.map((url) => compileRoot(context, url).catch(() => undefined)),
  )
  return {
    foreignRoots: compiling.then((all) => new Set(roots.filter((_, at) => all[at] === null))),
    findings: compiling.then(async (all) => {
      const compiled = all.filter((module) => !!module)
      const { counted, lazy, obstacle } = await walkStatic(context, compiled, isThorough)
      const count = countsLazy && !obstacle ? await countLazy(context, counted, lazy) : counted.size
      return { isLarge: count >= PACK_THRESHOLD, obstacle }
    }),
  }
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
  isThorough: boolean,
): Promise<StaticGraph> {
  const found: StaticGraph = { counted: new Set(roots.map(({ node }) => node.id!)), lazy: [] }
  const isDone = (): boolean => !isThorough && found.counted.size >= PACK_THRESHOLD

  function edgesOf(compiled: CompiledModule): Edge[] {
    found.obstacle ??= phaseObstacle(compiled)
    for (const { isDynamic, node } of compiled.imports)
      if (isDynamic && node) found.lazy.push(node.id!)
    return compiled.imports
      .filter((site) => !site.isDynamic && !isNativeByDesign(site, config.base))
      .map((site) => [compiled, site])
  }

  return new Promise((resolve) => {
    const visit = ([importer, site]: Edge, add: (edge: Edge) => void): unknown => {
      const { node } = site
      if (!node || site.hasAttributes) found.obstacle ??= importObstacle(importer, site)
      if (!node || site.hasAttributes || found.counted.has(node.id!) || isDone()) return undefined
      found.counted.add(node.id!)
      if (isDone()) return resolve(found)
      const isBundled = isDependency(node.id!)
      if (isBundled && !isThorough) return undefined
      const expand = (compiled: CompiledModule | null): void => {
        if (compiled) edgesOf(compiled).forEach((edge) => add(edge))
        else found.obstacle ??= importObstacle(importer, site)
      }
      const current = isBundled ? pipeline.targetOf(node) : { node }
      // A count needs no look at the disk. The loader's request takes one.
      const known = isThorough ? undefined : pipeline.cached(node)
      if (known) return expand(known)
      const visiting = andThen(current, (target) => andThen(pipeline.compile(target.node), expand))
      return visiting instanceof Promise ? visiting.catch(() => {}) : undefined
    }
    const finish = (): void => resolve(found)
    traverse(roots.flatMap(edgesOf), visit).then(finish, finish)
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
