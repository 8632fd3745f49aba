/**
 * One compile of a module, with the last run's help. A hook that changed the code then is not called
 * now: its stored result stands in, and the call is made later, as a check. All other hooks run.
 */
import { randomUUID } from 'node:crypto'
import type { TransformResult } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { hasChanged } from '../base/file-signature.ts'
import { shortHash } from '../base/hash.ts'
import { andThen } from '../base/promises.ts'
import type { SourceMap } from '../base/source-map.ts'
import { LazilyMapped } from '../container/lazily-mapped.ts'
import { ModuleRun, type HookTrace, type TransformCall } from '../container/module-run.ts'
import type { CompileOutcome, CompileStart, Recall, Snapshot } from '../container/recall.ts'
import { checksOfOwners, loadGenerated, loadsTheSame, type Loading } from './generated-source.ts'
import type { RecallContext } from './recall-context.ts'
import { isData, type ModuleRecord, type Output, type Step } from './record.ts'
import { keepSnapshot, restoreSnapshot } from './snapshot.ts'

/** A step whose input is hashed only when it is written. */
type Draft = Omit<Step, 'input'> & { input: string | { code: string } }

interface OwedCall {
  plugin: string
  /** The run as it stood before the call. */
  run: ModuleRun
  expected: string
  make(): Promise<unknown>
}

/** The URL of an asset that has been edited, which another run would not give. */
const TIMESTAMP = /[?&]t=\d{13}\b/

export class ModuleRecall implements Recall {
  readonly #context: RecallContext
  readonly #start: CompileStart
  #record: ModuleRecord | undefined
  /** Whether the record's steps may stand in. */
  #isUsable = false
  #loading: Loading | undefined
  #loaded: Output | undefined
  readonly #steps: Draft[] = []
  readonly #owed: OwedCall[] = []
  #hasNewSteps = false
  #hasEagerStep = false
  /** The plugins whose `transform` hooks were due, but for the pure built-in ones. */
  readonly #callers: string[] = []

  constructor(context: RecallContext, start: CompileStart) {
    this.#context = context
    this.#start = start
  }

  get hasRecalled(): boolean {
    return this.#owed.length > 0
  }

  snapshot(): Snapshot | undefined {
    return restoreSnapshot(this.#context, this.#start, {
      load: () => this.load(),
      check: (outcome) => this.#check(this.#start.node, outcome),
    })
  }

  async load(): Promise<boolean> {
    const { hooks, stamps } = this.#context
    const { run, isOnDisk, isFirst, mayRecall, isDependency } = this.#start
    const record = (this.#record =
      isFirst && mayRecall ? this.#context.takeRecord(run.id) : undefined)
    const isUnchanged = record !== undefined && stamps.hold(record.stamps)
    const isGenerated = !isDependency && (!isOnDisk || run.id.includes('?'))
    if (!isUnchanged || !this.#recallPart(record)) {
      if (isGenerated) this.#loading = await loadGenerated(this.#context, this.#start, record)
      if (!(this.#loading?.isLoaded ?? (await hooks.load(run, isOnDisk)))) return false
      if (isOnDisk && isGenerated && run.loadedBy && this.#context.isStored(run.loadedBy)) {
        const before = run.fork()
        const { meta } = hooks.getModuleInfo(run.id) ?? {}
        this.#loaded = { code: run.code, meta, readMap: () => before.lastMap() }
      }
    }
    this.#isUsable = isUnchanged && shortHash(run.code) === record.source
    if (record && !this.#isUsable)
      this.#context.debug?.(
        `${run.id}: ${isUnchanged ? 'its source' : 'a watched file'} has changed`,
      )
    if (record && !this.#isUsable && isGenerated && isOnDisk) await this.#settleOwner()
    run.memo = this
    return true
  }

  transform(hook: TransformCall): TransformResult | Promise<TransformResult> {
    const { run } = this.#start
    if (!this.#context.isPure(hook.plugin)) this.#callers.push(hook.plugin)
    if (!this.#context.isStored(hook.plugin)) return hook.call(run)
    const step = this.#isUsable ? this.#record!.steps.find(({ at }) => at === hook.at) : undefined
    if (!step || !this.#context.mayDefer(hook.plugin) || step.input !== shortHash(run.code))
      return this.#callAndKeep(hook, step)
    if (!step.resolves) return this.#standIn(hook, step)
    return Promise.all(step.resolves.map(hook.resolvesTheSame)).then((verdicts) =>
      verdicts.every(Boolean) ? this.#standIn(hook, step) : this.#callAndKeep(hook),
    )
  }

  /** A hook that ran may have missed what a spared one leaves behind. The result shows it. */
  isSound(failures: number): boolean {
    if (!this.hasRecalled) return true
    const record = this.#record!
    if (failures !== record.failures) return false
    return this.#hasEagerStep || shortHash(this.#start.run.code) === record.result
  }

  finish(outcome: CompileOutcome): void {
    const { checks, owners } = this.#context
    const { node, run, isFirst } = this.#start
    const { isCurrent } = outcome
    const isSame =
      this.#isUsable && !this.#hasNewSteps && this.#loading?.waits === this.#record!.waits
    const token = isSame ? this.#record!.token : this.#steps.length > 0 ? randomUUID() : ''
    if (this.#steps.length > 0 && run.id === node.file)
      owners.set(run.id, { token, isRecalled: isSame && this.hasRecalled, isCurrent })
    if (this.hasRecalled) {
      const plugins = this.#owed.map(({ plugin }) => plugin)
      checks.add({ node, plugins, run: () => this.#check(node, outcome) })
    }
    if (this.#loading?.isInDoubt && this.#record) this.#loadAgainLater(node, isCurrent)
    if (!isFirst) this.#noteReload()
    else if (!isSame || this.#hasNewOwner()) this.#keep(token, outcome)
    const steps = { token, plugins: this.#callers, steps: this.#steps }
    if (isFirst) keepSnapshot(this.#context, this.#start, outcome, steps)
    run.memo = undefined
  }

  /** A part's `load` needs the state that its owner's transform leaves, so it waits with that. */
  #recallPart({ part, loader }: ModuleRecord): boolean {
    const { hooks, owners } = this.#context
    const { node, run } = this.#start
    const owner = owners.get(node.file!)
    if (!part || !owner?.isRecalled || owner.token !== part.owner || !owner.isCurrent())
      return false
    if (!this.#context.mayDefer(loader!)) return false
    const again = new ModuleRun(run.id)
    this.#owe({
      plugin: loader!,
      run: again,
      expected: part.code,
      make: () => hooks.load(again, true),
    })
    hooks.takeResult(run, resultOf(part))
    run.loadedBy = loader
    this.#loaded = part
    return true
  }

  #standIn(hook: TransformCall, step: Step): TransformResult {
    const run = this.#start.run.fork()
    const make = async (): Promise<void> =>
      this.#context.hooks.takeResult(run, await hook.call(run))
    this.#owe({ plugin: hook.plugin, run, expected: step.code, make })
    this.#steps.push(step)
    return resultOf(step)
  }

  #owe(call: OwedCall): void {
    if (this.#owed.push(call) > 1) return
    const { watchFiles, admitted } = this.#record!
    for (const file of watchFiles) this.#context.hooks.addWatchFile(file, this.#start.run)
    for (const file of admitted) this.#context.guard.admit(file)
  }

  #callAndKeep(hook: TransformCall, known?: Step): TransformResult | Promise<TransformResult> {
    const { run } = this.#start
    const input = run.code
    const trace: HookTrace = (run.trace = {})
    return andThen(hook.call(run), (result) => {
      run.trace = undefined
      const code = typeof result === 'string' ? result : result?.code
      if (code == null || String(code) === input) return result
      const meta = typeof result === 'object' ? result?.meta : undefined
      if (this.#context.isEager(`plugin ${hook.plugin}`)) this.#hasEagerStep = true
      else if (known?.code === String(code) && known.input === shortHash(input))
        this.#steps.push(known)
      else if (!trace.readsOtherModules && isData([meta, trace.resolves])) {
        const readMap = (): unknown => (typeof result === 'object' ? result!.map : undefined)
        const { resolves } = trace
        this.#steps.push({
          at: hook.at,
          input: { code: input },
          code: String(code),
          meta,
          resolves,
          readMap,
        })
        this.#hasNewSteps = true
      } else this.#context.debug?.(`${run.id}: the result of ${hook.plugin} cannot be stored`)
      return result
    })
  }

  async #settleOwner(): Promise<void> {
    const { checks } = this.#context
    await checks.settle(checksOfOwners(this.#context, this.#start.node))
  }

  #hasNewOwner(): boolean {
    const owner = this.#loaded && this.#context.owners.get(this.#start.node.file!)
    return Boolean(owner) && owner!.token !== this.#record?.part?.owner
  }

  async #check(node: ModuleNode, { isCurrent, inputs }: CompileOutcome): Promise<void> {
    const { watchFiles } = this.#start.run
    // A plugin would take the new file for the old state, and then find nothing to update.
    if (isCurrent() && hasChanged(inputs)) return this.#context.onStale(node)
    for (const { plugin, run, expected, make } of this.#owed.splice(0)) {
      if (!isCurrent()) return
      const isSame = await make().then(
        () => run.code === expected,
        () => false,
      )
      const watchesMore = [...(run.watchFiles ?? [])].some((file) => !watchFiles?.has(file))
      if (!isCurrent() || (isSame && !watchesMore)) continue
      this.#context.putRecord(run.id, () => undefined)
      this.#context.putSnapshot(run.id, () => undefined)
      // An edit that the watcher has yet to report is no fault of the plugin.
      return this.#context.onStale(node, isSame || hasChanged(inputs) ? undefined : { plugin })
    }
  }

  /** Another plugin may hold the hook that fills this module. */
  #loadAgainLater(node: ModuleNode, isCurrent: () => boolean): void {
    const { run } = this.#start
    if (this.#context.isEager(`module ${run.id}`)) return
    this.#context.afterChecks(async () => {
      if (!isCurrent() || (await loadsTheSame(this.#context, run)) || !isCurrent()) return
      this.#context.onStale(node, { plugin: run.loadedBy!, isLoad: true })
    })
  }

  /** A virtual module that its plugin has outdated grows with the modules that the plugin sees. */
  #noteReload(): void {
    const { run, isOnDisk } = this.#start
    const { loadedBy: loader } = run
    if (isOnDisk || !loader || !this.#context.isStored(loader)) return
    const blank = {
      token: '',
      result: '',
      failures: 0,
      steps: [],
      watchFiles: [],
      admitted: [],
      stamps: [],
    }
    const source = shortHash(run.original)
    this.#context.putRecord(run.id, () => ({ ...blank, source, loader, waits: true }))
  }

  /** Only a first compile is kept: plugins compare a later one with what they have seen before. */
  #keep(token: string, { watched, inputs, failures }: CompileOutcome): void {
    const { putRecord, stamps, guard, owners } = this.#context
    const { node, run } = this.#start
    if (this.#steps.length === 0 && !this.#loading && !this.#loaded) {
      if (this.#record || !this.#start.mayRecall) putRecord(run.id, () => undefined)
      return
    }
    const owner = owners.get(node.file!)
    const loaded = owner?.isCurrent() && isData(this.#loaded?.meta) && this.#loaded
    const part = loaded ? { ...loaded, owner: owner!.token } : undefined
    const [steps, waits] = [this.#steps, this.#loading?.waits]
    const watchFiles = [...(run.watchFiles ?? [])]
    putRecord(run.id, () => {
      if (watchFiles.length > 0 && (hasChanged(inputs) || TIMESTAMP.test(run.code)))
        return undefined
      return {
        token,
        source: shortHash(run.original),
        result: shortHash(run.code),
        failures,
        steps: steps.map((step) => ({ ...step, input: digestOf(step.input) })),
        loader: run.loadedBy,
        waits,
        part,
        watchFiles,
        admitted: watchFiles.filter(guard.hasAdmitted),
        stamps: stamps.take([...watched, ...watchFiles], withoutQuery(run.id)),
      }
    })
  }
}

function resultOf({ code, meta, readMap }: Output): LazilyMapped & Pick<Output, 'meta'> {
  return Object.assign(new LazilyMapped(code, readMap as () => SourceMap), { meta })
}

function digestOf(input: Draft['input']): string {
  return typeof input === 'string' ? input : shortHash(input.code)
}
