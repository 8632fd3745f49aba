/**
 * A snapshot is a module's code after the last plugin, with its links. It is kept where no hook has
 * to run before the page does. While the file's signature holds, a restart then neither reads the
 * file nor asks for the stored result of each hook.
 */
import type { CustomPluginOptions } from 'rollup'
import { hasChanged } from '../base/file-signature.ts'
import { lazy } from '../base/lazy.ts'
import { readText } from '../base/text.ts'
import type { CompileOutcome, CompileStart, Snapshot } from '../container/recall.ts'
import type { RecallContext } from './recall-context.ts'
import type { Step } from './record.ts'

/** A line of JSON. The code follows it. */
type Head = [
  signature: string,
  settings: string,
  token: string,
  plugins: string[],
  metas: CustomPluginOptions[],
  links: unknown,
]

/** The module's way through the hooks, as a compile without a snapshot takes it. */
interface LongWay {
  load(): Promise<boolean>
  check(outcome: CompileOutcome): Promise<void>
}

/** Runners and stack traces read a module's map without waiting. */
function mayHaveSnapshot({ hooks }: RecallContext, { node, isOnDisk }: CompileStart): boolean {
  const { consumer, dev } = hooks.environment.config
  return isOnDisk && node.id === node.file && consumer === 'client' && !dev.moduleRunnerTransform
}

/** `plugins` has every hook that was due and is not pure. Each must have left one of the `steps`. */
export function keepSnapshot(
  context: RecallContext,
  start: CompileStart,
  { links, inputs, isCurrent }: CompileOutcome,
  {
    token,
    plugins,
    steps,
  }: { token: string; plugins: string[]; steps: Pick<Step, 'meta' | 'resolves'>[] },
): void {
  const { run, signature } = start
  if (!links || !mayHaveSnapshot(context, start)) return
  if (run.loadedBy || run.watchFiles || run.isPrebuilt) return
  if (plugins.length !== steps.length || steps.some(({ resolves }) => resolves)) return
  // A clock that counts whole seconds can give two versions of a file one signature.
  if (Number.parseFloat(signature) % 1000 === 0) return
  context.putSnapshot(run.id, () => {
    if (context.hooks.loadersOf(run.id).some(context.isStored)) return undefined
    try {
      // So can any clock, within one tick. A file in a wrong encoding must be read for its warning.
      const isSettled = isCurrent() && !hasChanged(inputs) && readText(run.id) === run.original
      if (!isSettled || run.original.includes('\uFFFD')) return undefined
      const metas = steps.flatMap(({ meta }) => meta ?? [])
      const head: Head = [signature, context.settingsOf(run.id), token, plugins, metas, links()]
      return `${JSON.stringify(head)}\n${run.code}`
    } catch {
      return undefined
    }
  })
}

export function restoreSnapshot(
  context: RecallContext,
  start: CompileStart,
  longWay: LongWay,
): Snapshot | undefined {
  const { node, run, isFirst, mayRecall } = start
  const bytes =
    isFirst && mayRecall && mayHaveSnapshot(context, start) && context.takeSnapshot(run.id)
  if (!bytes) return undefined
  const end = bytes.indexOf('\n')
  const [signature, settings, token, plugins, metas, links] = JSON.parse(
    bytes.toString('utf8', 0, end),
  ) as Head
  if (signature !== start.signature || !plugins.every(context.mayDefer)) return undefined
  if (!hasSettings(context, run.id, settings)) return undefined

  const readCode = (): string => bytes.toString('utf8', end + 1)
  let adopted: CompileOutcome
  let isReplayed = false
  // A plugin would take an edited file for the old state, and then find nothing to update.
  const isUnchanged = (): boolean => adopted.isCurrent() && !hasChanged(adopted.inputs)
  const replay = lazy(async (): Promise<boolean> => {
    try {
      if (!isUnchanged() || !(await longWay.load())) return false
      await context.hooks.transform(run)
      return (isReplayed = run.code === readCode() && !run.watchFiles)
    } catch {
      return false
    } finally {
      run.memo = undefined
    }
  })

  async function check(): Promise<void> {
    if (await replay()) return longWay.check(adopted)
    context.putSnapshot(run.id, () => undefined)
    if (adopted.isCurrent()) context.onStale(node)
  }

  return {
    links,
    readCode,
    replay,
    isReplayed: () => isReplayed,
    adopt(outcome) {
      adopted = outcome
      context.debug?.(`${run.id} comes from its snapshot`)
      // A plugin may read the map from the graph, which cannot wait.
      if (plugins.length === 0) return context.whenIdle(check)
      for (const meta of metas) context.hooks.takeResult(run, { meta })
      context.owners.set(run.id, { token, isRecalled: true, isCurrent: outcome.isCurrent })
      context.checks.add({ node, plugins, run: check })
    },
  }
}

function hasSettings({ settingsOf }: RecallContext, id: string, settings: string): boolean {
  try {
    return settingsOf(id) === settings
  } catch {
    // Compiling meets the error again.
    return false
  }
}
