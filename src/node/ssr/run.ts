import { linkAndEvaluate, type Evaluate } from '../../shared/evaluator/evaluate.ts'
import type { Externals } from './externals.ts'
import type { Instance } from './instances.ts'

interface Step {
  instance: Instance
  imports: Iterator<string, undefined>
  /** The lowest place in `open` that it, or anything below it, imports. */
  reach: number
}

/**
 * Runs an instance after its imports. Node runs an external as it loads it, so the modules that
 * stand before one (a polyfill, say) are run first. Only finished cycles can be, and Tarjan's walk
 * finds those.
 */
export async function runInstance(
  root: Instance,
  evaluate: Evaluate,
  externals: Externals,
): Promise<void> {
  const path: Step[] = []
  const open: Instance[] = []
  const places = new Map<Instance, number>()
  const finished: Instance[] = []

  function enter(instance: Instance): void {
    places.set(instance, open.length)
    path.push({ instance, imports: instance.imports.keys(), reach: open.length })
    open.push(instance)
  }

  function leave({ instance, reach }: Step): void {
    path.pop()
    if (reach < places.get(instance)!) {
      const parent = path[path.length - 1]
      parent.reach = Math.min(parent.reach, reach)
      return
    }
    for (const member of open.splice(reach)) places.set(member, Infinity)
    finished.push(instance)
  }

  if (root.module.status === 'unlinked') enter(root)
  while (path.length > 0) {
    const step = path[path.length - 1]
    const { imports, compiled } = step.instance
    const specifier = step.imports.next().value
    if (specifier === undefined) {
      leave(step)
      continue
    }
    const imported = imports.get(specifier)
    if (!imported) {
      const importer = compiled.node.id!
      if (!externals.isLoaded(specifier, importer)) {
        for (const { module } of finished.splice(0)) await linkAndEvaluate(evaluate, module)
      }
      imports.set(specifier, await externals.load(specifier, importer))
    } else if ('module' in imported) {
      const place = places.get(imported)
      if (place !== undefined) step.reach = Math.min(step.reach, place)
      else if (imported.module.status === 'unlinked') enter(imported)
    }
  }
  await linkAndEvaluate(evaluate, root.module)
}
