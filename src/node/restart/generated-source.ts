/**
 * Loads a module that is no plain file. Its plugin may make it from what a `transform` hook has left
 * behind, and that hook may not have run yet.
 */
import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import { ModuleRun } from '../container/module-run.ts'
import { importersOf } from '../graph/module-graph.ts'
import type { Check } from './checks.ts'
import type { RecallContext } from './recall-context.ts'
import type { ModuleRecord } from './record.ts'

export interface Loading {
  isLoaded: boolean
  /** It came out right only once its plugin had caught up, and will need that again. */
  waits?: boolean
  /** It is not what the last run had, so it may lack something still. */
  isInDoubt?: boolean
}

export async function loadGenerated(
  context: RecallContext,
  { node, run, isOnDisk }: { node: ModuleNode; run: ModuleRun; isOnDisk: boolean },
  record: ModuleRecord | undefined,
): Promise<Loading> {
  const { checks, hooks } = context
  const isKnown = (): boolean => shortHash(run.code) === record?.source
  // A part of a file, such as a component's style, follows from that file alone.
  const checksBehind = (loader: string | undefined): Check[] => [
    ...checksOfOwners(context, node),
    ...(loader && !isOnDisk ? checks.ofPlugin(loader) : []),
  ]
  const mayCollect = (loader: string | undefined): boolean =>
    Boolean(record && !isOnDisk && loader && hooks.hasTransform(loader))

  async function catchUp(loader: string | undefined): Promise<void> {
    context.debug?.(`${run.id} waits for ${loader} to catch up`)
    const waitsForAll = context.isEager(`module ${run.id}`)
    if (waitsForAll || mayCollect(loader)) await context.othersCompiled(run.id)
    await checks.settle(waitsForAll ? checks.ofPlugin() : checksBehind(loader))
  }

  const waits = record?.waits || context.isEager(`module ${run.id}`)
  if (waits) await catchUp(record?.loader)
  else if (!record) await checks.settle(checksOfOwners(context, node))

  const mayRetry = checks.size > 0 && (record !== undefined || node.importers.size > 0)
  const isLoaded = await hooks.load(run, isOnDisk).catch((error: unknown) => {
    if (!mayRetry) throw error
    return false
  })
  if (!isLoaded) {
    if (!mayRetry) return { isLoaded }
    context.debug?.(`${run.id} did not load, so all plugins catch up first`)
    await checks.settle(checks.ofPlugin())
    run.reset()
    return { isLoaded: await hooks.load(run, isOnDisk), waits: true }
  }
  const { code, loadedBy } = run
  if (isKnown() || !loadedBy || !context.isStored(loadedBy)) return { isLoaded, waits }
  const isInDoubt = !isOnDisk
  if (waits || (checksBehind(loadedBy).length === 0 && !mayCollect(loadedBy)))
    return { isLoaded, waits, isInDoubt }
  await catchUp(loadedBy)
  run.reset()
  return { isLoaded: await hooks.load(run, isOnDisk), waits: run.code !== code, isInDoubt }
}

/** Whether a plugin would load the same now. */
export async function loadsTheSame({ hooks }: RecallContext, run: ModuleRun): Promise<boolean> {
  const again = new ModuleRun(run.id)
  return (await hooks.load(again).catch(() => false)) && again.code === run.original
}

/** The checks of the files that the module may be made from. */
export function checksOfOwners({ checks }: RecallContext, node: ModuleNode): Check[] {
  if (checks.size === 0) return []
  const files = [withoutQuery(node.id!), ...importersOf(node).map(({ file }) => file!)]
  return files.flatMap((file) => checks.ofFile(file).filter((check) => check.node.id === file))
}
