import type { ModuleNode } from '../api/module-graph.ts'
import { traverse } from '../base/traverse.ts'
import type { Pipeline } from './types.ts'

/**
 * Compiles what these modules import statically, all the way down, ahead of the browser's requests.
 * It follows an `import()` that `isLikely` to run.
 * Errors are dropped: the request that needs the module will meet them again, and report them.
 */
export function crawl(
  pipeline: Pick<Pipeline, 'compile'>,
  roots: readonly ModuleNode[],
  shouldVisit: (node: ModuleNode) => boolean,
  isLikely = (_imported: ModuleNode): boolean => false,
): Promise<void> {
  const seen = new Set<ModuleNode>()
  return traverse(roots, async (node, add) => {
    if (seen.has(node) || !shouldVisit(node)) return
    seen.add(node)
    const compiled = await Promise.resolve(pipeline.compile(node)).catch(() => null)
    for (const site of compiled?.imports ?? [])
      if (site.node && (!site.isDynamic || isLikely(site.node))) add(site.node)
  })
}
