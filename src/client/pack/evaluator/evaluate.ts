/**
 * ECMAScript's module evaluation (InnerModuleEvaluation and the steps for top-level await), with
 * explicit stacks in place of recursion, so that a chain of imports can be any length.
 */
import { link } from './link.ts'
import type { SourceModule } from './module.ts'
import { HAS_TOP_LEVEL_AWAIT } from '../../../shared/module-record.ts'

/** Runs a linked module after its imports. Gives a promise only when top-level await holds it up. */
export type Evaluate = (module: SourceModule) => Promise<void> | undefined

export function createEvaluator(): Evaluate {
  let asyncCount = 0

  function start(module: SourceModule): void {
    if (module.pendingDependencies > 0 || hasTopLevelAwait(module)) {
      module.asyncOrder = ++asyncCount
      if (module.pendingDependencies === 0) executeAsync(module)
    } else execute(module)
  }

  /** `stack` holds the modules whose cycle is still open. */
  function evaluateGraph(root: SourceModule, stack: SourceModule[]): void {
    const path: { module: SourceModule; next: number }[] = []
    let index = 0
    const enter = (module: SourceModule): void => {
      module.status = 'evaluating'
      module.index = module.ancestorIndex = index++
      stack.push(module)
      path.push({ module, next: 0 })
    }
    enter(root)
    while (path.length > 0) {
      const step = path[path.length - 1]
      const { module } = step
      if (step.next === module.dependencies.length) {
        start(module)
        if (module.ancestorIndex === module.index) closeCycle(module, stack)
        path.pop()
        continue
      }
      const dependency = module.dependencies[step.next]
      if (dependency.status === 'foreign') step.next++
      else if (dependency.status === 'linked') enter(dependency)
      else {
        dependOn(module, dependency)
        step.next++
      }
    }
  }

  return (requested) => {
    if (requested.failure) throw requested.failure.error
    const module = requested.cycleRoot
    if (module.status === 'linked') {
      const stack: SourceModule[] = []
      try {
        evaluateGraph(module, stack)
      } catch (error) {
        for (const open of stack) fail(open, error)
      }
    }
    if (module.failure) throw module.failure.error
    return module.status === 'evaluating-async' ? completionOf(module) : undefined
  }
}

export async function linkAndEvaluate(evaluate: Evaluate, module: SourceModule): Promise<void> {
  link(module)
  // An async generator takes a microtask to come to rest at its `yield`.
  await Promise.resolve()
  await evaluate(module)
}

function hasTopLevelAwait(module: SourceModule): boolean {
  return (module.record[2] & HAS_TOP_LEVEL_AWAIT) !== 0
}

function dependOn(module: SourceModule, dependency: SourceModule): void {
  let awaited = dependency
  if (dependency.status === 'evaluating') {
    module.ancestorIndex = Math.min(module.ancestorIndex, dependency.ancestorIndex)
  } else {
    awaited = dependency.cycleRoot
    const failure = dependency.failure ?? awaited.failure
    if (failure) throw failure.error
  }
  if (awaited.asyncOrder === 0) return
  module.pendingDependencies++
  ;(awaited.asyncParents ??= []).push(module)
}

function closeCycle(root: SourceModule, stack: SourceModule[]): void {
  for (let member; member !== root;) {
    member = stack.pop()!
    member.status = member.asyncOrder === 0 ? 'evaluated' : 'evaluating-async'
    member.cycleRoot = root
  }
}

function execute(module: SourceModule): void {
  void module.steps!.next()
  if (module.isNamespaceShared) module.namespace!.refresh()
}

function executeAsync(module: SourceModule): void {
  ;(module.steps!.next() as Promise<unknown>).then(
    () => onFulfilled(module),
    (error: unknown) => onRejected(module, error),
  )
}

function onFulfilled(module: SourceModule): void {
  if (module.status === 'evaluated') return
  if (module.isNamespaceShared) module.namespace!.refresh()
  succeed(module)
  for (const ancestor of availableAncestors(module)) {
    if (ancestor.status === 'evaluated') continue
    if (hasTopLevelAwait(ancestor)) {
      executeAsync(ancestor)
      continue
    }
    try {
      execute(ancestor)
      succeed(ancestor)
    } catch (error) {
      onRejected(ancestor, error)
    }
  }
}

/** The modules that were waiting only for this one, in the order in which they began to wait. */
function availableAncestors(module: SourceModule): SourceModule[] {
  const available: SourceModule[] = []
  const finishing = [module]
  for (const finished of finishing) {
    for (const parent of finished.asyncParents ?? []) {
      if (parent.failure || parent.cycleRoot.failure || --parent.pendingDependencies > 0) continue
      available.push(parent)
      if (!hasTopLevelAwait(parent)) finishing.push(parent)
    }
  }
  return available.sort((a, b) => a.asyncOrder - b.asyncOrder)
}

function onRejected(module: SourceModule, error: unknown): void {
  const pending = [module]
  while (pending.length > 0) {
    const current = pending.pop()!
    if (current.status === 'evaluated') continue
    fail(current, error)
    for (const parent of [...(current.asyncParents ?? [])].reverse()) pending.push(parent)
  }
}

function succeed(module: SourceModule): void {
  module.status = 'evaluated'
  module.asyncOrder = 0
  module.completion?.resolve()
}

function fail(module: SourceModule, error: unknown): void {
  module.status = 'evaluated'
  module.asyncOrder = 0
  module.failure = { error }
  module.completion?.reject(error)
}

function completionOf(module: SourceModule): Promise<void> {
  if (!module.completion) {
    let settlers!: Omit<NonNullable<SourceModule['completion']>, 'promise'>
    const promise = new Promise<void>((resolve, reject) => (settlers = { resolve, reject }))
    module.completion = { promise, ...settlers }
  }
  return module.completion.promise
}
