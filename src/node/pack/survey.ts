import type { ModuleNode } from '../api/module-graph.ts'
import { andThen } from '../base/promises.ts'
import { traverse } from '../base/traverse.ts'
import type { CompiledModule, ImportSite } from '../pipeline/types.ts'
import { importObstacle, importsClient, phaseObstacle } from './obstacles.ts'
import { compileRoot, type PackContext } from './roots.ts'

/** With `server.pack: 'auto'`, a page of this many source modules is packed. */
const PACK_THRESHOLD = 100

export interface Verdict {
  isPacked: boolean
  /** Reads well after "because". */
  reason: string
  /** It would be packed, but for `reason`. */
  isObstructed?: boolean
  /** It would be packed without being forced. */
  isLarge?: boolean
}

export interface Survey {
  /** The roots that something other than the pipeline serves. */
  foreignRoots: Promise<Set<string>>
  verdict: Promise<Verdict>
}

type Edge = [importer: CompiledModule, site: ImportSite]

/**
 * Decides how a set of entries is delivered. A quick survey stops at the threshold and leaves
 * dependencies alone, as their bundle may not be ready. A thorough one sees every obstacle.
 * Modules that do not compile are passed over: their errors surface when they are requested.
 */
export function survey(context: PackContext, roots: string[], isThorough: boolean): Survey {
  const compiling = Promise.all(
    roots.map((url) => compileRoot(context, url).catch(() => undefined)),
  )
  return {
    foreignRoots: compiling.then((all) => new Set(roots.filter((_, at) => all[at] === null))),
    verdict: compiling.then(async (all) => {
      const compiled = all.filter((module) => !!module)
      const { count, obstacle } = await countSources(context, compiled, isThorough)
      return verdictOn(context, count, obstacle)
    }),
  }
}

function verdictOn({ config }: PackContext, count: number, obstacle?: string): Verdict {
  const isForced = config.server.pack === true
  if (!isForced && count < PACK_THRESHOLD) {
    return { isPacked: false, reason: `it has fewer than ${PACK_THRESHOLD} source modules` }
  }
  if (obstacle) return { isPacked: false, reason: obstacle, isObstructed: true }
  const reason = isForced
    ? 'server.pack is true'
    : `it has ${PACK_THRESHOLD} or more source modules`
  return { isPacked: true, reason, isLarge: count >= PACK_THRESHOLD }
}

function countSources(
  { config, pipeline, isDependency }: PackContext,
  roots: CompiledModule[],
  isThorough: boolean,
): Promise<{ count: number; obstacle?: string }> {
  const seen = new Set<ModuleNode>(roots.map(({ node }) => node))
  const found: { count: number; obstacle?: string } = { count: seen.size }
  const isDone = (): boolean => !isThorough && found.count >= PACK_THRESHOLD

  function edgesOf(compiled: CompiledModule): Edge[] {
    found.obstacle ??= phaseObstacle(compiled)
    return compiled.imports
      .filter((site) => !site.isDynamic && !importsClient(site, config.base))
      .map((site) => [compiled, site])
  }

  return new Promise((resolve) => {
    const visit = ([importer, site]: Edge, add: (edge: Edge) => void): unknown => {
      const { node } = site
      if (!node || site.hasAttributes) found.obstacle ??= importObstacle(importer, site)
      if (!node || site.hasAttributes || seen.has(node) || isDone()) return undefined
      seen.add(node)
      const isBundled = isDependency(node.id!)
      if (!isBundled) found.count++
      if (isDone()) return resolve(found)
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
