import type { ModuleNode } from '../api/module-graph.ts'
import { andThen } from '../base/promises.ts'
import { traverse } from '../base/traverse.ts'
import type { Pipeline } from './types.ts'

/**
 * Compiles what these modules import statically, all the way down, ahead of the browser's requests.
 * It follows an `import()` that `isLikely` to run.
 * Errors are dropped: the request that needs the module will meet them again, and report them.
 * Resolves to the modules that it has visited.
 */
export async function crawl(
  pipeline: Pick<Pipeline, 'compile'>,
  roots: readonly ModuleNode[],
  shouldVisit: (node: ModuleNode) => boolean,
  isLikely = (_imported: ModuleNode): boolean => false,
): Promise<Set<ModuleNode>> {
  const seen = new Set<ModuleNode>()
  await traverse(roots, (node, add) => {
    if (seen.has(node) || !shouldVisit(node)) return undefined
    seen.add(node)
    const visiting = andThen(pipeline.compile(node), (compiled) => {
      for (const site of compiled?.imports ?? [])
        if (site.node && (!site.isDynamic || isLikely(site.node))) add(site.node)
    })
    return visiting instanceof Promise ? visiting.catch(() => {}) : undefined
  })
  return seen
}
