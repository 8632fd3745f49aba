import type * as Rollup from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { DevEnvironment, PluginMeta, ResolveIdOptions } from '../api/plugin-api.ts'
import { isCSSRequest } from '../base/file-kinds.ts'
import { isAbsolutePath, isFile, isWindows, normalizeId } from '../base/paths.ts'
import { splitPrebuilt } from '../base/prebuilt-map.ts'
import type { Awaitable } from '../base/promises.ts'
import { readText } from '../base/text.ts'
import { HookLists, type ModuleHookName } from './hook-lists.ts'
import { pureBuiltInOf, type WrapHook } from './hook-store.ts'
import { LazilyMapped } from './lazily-mapped.ts'
import { createModuleInfo } from './module-info.ts'
import { ModuleRun } from './module-run.ts'
import { moduleTypeAfter } from './module-types.ts'
import {
  DevPluginContext,
  type ContextHost,
  type OngoingRequest,
  type ResolveRequest,
} from './plugin-context.ts'
import { pluginError } from './plugin-error.ts'
import type { StallWatch } from './stall-watch.ts'
import { TransformOptions } from './transform-options.ts'

type Resolved = Rollup.PartialResolvedId | null

export interface HookCall {
  environment: string
  plugin: string
  hook: ModuleHookName
  /** The module, or for `resolveId` the specifier. */
  id: string
  milliseconds: number
  result: unknown
  /** Tells apart two runs of one module. `resolveId` belongs to none. */
  run?: ModuleRun
}

export interface HookServices {
  meta: PluginMeta
  stalls: StallWatch
  /** Each is told of every hook call. While there is none, nothing is timed. */
  observers: Set<(call: HookCall) => void>
  watch(file: string): void
}

/** Runs `resolveId`, `load` and `transform` for one environment. */
export class ModuleHooks implements ContextHost {
  readonly environment: DevEnvironment
  readonly meta: PluginMeta
  readonly watchFiles = new Set<string>()
  readonly #services: HookServices
  readonly #ssr: boolean
  readonly #metaById = new Map<string, Rollup.CustomPluginOptions>()
  readonly #wrapHook: WrapHook
  #lists: HookLists

  constructor(environment: DevEnvironment, services: HookServices, wrapHook: WrapHook) {
    this.#wrapHook = wrapHook
    this.environment = environment
    this.meta = services.meta
    this.#services = services
    this.#ssr = environment.config.consumer === 'server'
    this.#lists = new HookLists(environment, wrapHook)
  }

  /** An `options` hook may have changed hooks and filters. */
  readHooksAgain(): void {
    this.#lists = new HookLists(this.environment, this.#wrapHook)
  }

  async resolveId(
    source: string,
    importer: string | undefined,
    request?: ResolveRequest,
  ): Promise<Resolved> {
    return this.resolveSoon(source, importer, request)
  }

  /** As `resolveId`, without a promise unless a hook gives one. */
  resolveSoon(
    source: string,
    importer: string | undefined,
    request: ResolveRequest = {},
  ): Awaitable<Resolved> {
    const { attributes = {}, custom, isEntry = false, scan = false, skipped } = request
    const options = { attributes, custom, isEntry, scan, ssr: this.#ssr }
    return this.#resolveFrom(0, source, options, { custom, scan, skipped, importer })
  }

  #resolveFrom(
    first: number,
    source: string,
    options: ResolveIdOptions,
    ongoing: OngoingRequest,
  ): Awaitable<Resolved> {
    const { importer, skipped } = ongoing
    const resolvers = this.#lists.resolvers()
    for (let at = first; at < resolvers.length; at++) {
      const { plugin, handler, matches } = resolvers[at]
      if (matches && !matches(source, undefined, importer)) continue
      if (
        skipped?.some(
          (call) => call.plugin === plugin && call.source === source && call.importer === importer,
        )
      ) {
        continue
      }
      const context = new DevPluginContext(this, plugin, undefined, ongoing)
      const answer = this.#call(plugin.name, 'resolveId', source, () =>
        handler.call(context, source, importer, options),
      )
      if (answer instanceof Promise) {
        return answer.then(
          (result) =>
            this.#toResolved(source, result) ?? this.#resolveFrom(at + 1, source, options, ongoing),
        )
      }
      const resolved = this.#toResolved(source, answer)
      if (resolved) return resolved
    }
    return null
  }

  #toResolved(source: string, result: Rollup.ResolveIdResult): Resolved {
    if (result === false) return { id: source, external: true }
    if (!result) return null
    const resolved = typeof result === 'string' ? { id: result } : result
    if (isWindows) resolved.id = normalizeId(resolved.id)
    this.#keepMeta(resolved.id, resolved.meta)
    return resolved
  }

  /** The first answer of a `load` hook. */
  async callLoad(run: ModuleRun): Promise<Rollup.LoadResult> {
    const { id } = run
    for (const { plugin, handler, stored, matches } of this.#lists.loaders()) {
      if (matches && !matches(id)) continue
      const context = new DevPluginContext(this, plugin, run)
      const answer = this.#call(
        plugin.name,
        'load',
        id,
        () => (run.skipsStore ? handler : stored).call(context, id, { ssr: this.#ssr }),
        run,
      )
      const result = answer instanceof Promise ? await answer : answer
      if (result == null) continue
      if (typeof result === 'object') this.#keepMeta(id, result.meta)
      run.mappedBy = undefined
      run.moduleType = moduleTypeAfter(plugin.name, result) ?? run.moduleType
      return result
    }
    return null
  }

  /** Gives the run its source, from a plugin or else from disk. False when there is none. */
  async load(run: ModuleRun, isKnownFile = false): Promise<boolean> {
    const result = await this.callLoad(run)
    const file = withoutQuery(run.id)
    if (typeof result === 'string') run.code = result
    else if (result) {
      run.code = result.code
      run.addStep(result)
    } else if (isAbsolutePath(file) && (isKnownFile || isFile(file))) this.#loadFile(run, file)
    else return false
    if (!hasMap(result)) this.#takeOwnMap(run, true)
    return true
  }

  #loadFile(run: ModuleRun, file: string): void {
    run.code = readText(file, (message) => this.environment.logger.warnOnce(message))
  }

  /** Code may bring its map in a comment at its end. */
  #takeOwnMap(run: ModuleRun, isLoaded: boolean): void {
    const { config } = this.environment
    const file = withoutQuery(run.id)
    // Without a map of ours, a linked sheet's own comment still leads DevTools to its map.
    if (isCSSRequest(file) && !config.css.devSourcemap) return
    const prebuilt = splitPrebuilt(run.code, file, (other) => config.server.fs.allows!(other))
    if (!prebuilt) return
    run.code = prebuilt.code
    run.addStep(prebuilt)
    run.isPrebuilt ||= isLoaded
  }

  async transform(run: ModuleRun): Promise<void> {
    run.original = run.code
    for (const { plugin, handler, stored, matches } of this.#lists.transformers()) {
      if (matches && !matches(run.id, run.code, undefined, run.moduleType)) continue
      const options = new TransformOptions(run.code, run.moduleType, this.#ssr)
      const context = new DevPluginContext(this, plugin, run)
      const invoke = (): ReturnType<typeof handler> =>
        (run.skipsStore ? handler : stored).call(context, run.code, run.id, options)
      const answer = this.#call(plugin.name, 'transform', run.id, invoke, run)
      const result = TransformOptions.finish(
        options,
        answer instanceof Promise ? await answer : answer,
      )
      run.moduleType = moduleTypeAfter(plugin.name, result) ?? run.moduleType
      const isMapped = result instanceof LazilyMapped
      if (!pureBuiltInOf(plugin) || (isMapped && !result.isRemappable)) run.mappedBy = undefined
      else if (isMapped) run.mappedBy?.push(plugin.name)
      if (result == null) continue
      run.isData = plugin.name === 'vite:json'
      this.#takeResult(run, result)
    }
  }

  #takeResult(run: ModuleRun, result: Rollup.TransformResult): void {
    if (typeof result === 'string') run.code = result
    else if (result) {
      this.#keepMeta(run.id, result.meta)
      if (result.code == null) return
      run.code = String(result.code)
      run.addStep(result)
    }
    if (result && !hasMap(result)) this.#takeOwnMap(run, false)
  }

  pureSettingsOf(id: string): string | undefined {
    return this.#lists.pureSettingsOf(id)
  }

  mapOf(name: string, id: string, source: string): unknown {
    return this.#lists.mapOf(name, id, source)
  }

  addWatchFile(file: string, run?: ModuleRun): void {
    if (run) (run.watchFiles ??= new Set()).add(file)
    this.watchFiles.add(file)
    this.#services.watch(withoutQuery(file))
  }

  async loadModule(
    id: string,
    meta?: Rollup.CustomPluginOptions | null,
  ): Promise<Rollup.ModuleInfo> {
    this.#keepMeta(id, meta)
    const run = new ModuleRun(id)
    if (!(await this.load(run)))
      throw new Error(`Could not load ${id}: no plugin loads it, and it is no file.`)
    await this.transform(run)
    return { ...this.#infoOf(id), code: run.code }
  }

  getModuleInfo(id: string): Rollup.ModuleInfo | null {
    const isKnown = this.#metaById.has(id) || this.environment.moduleGraph.getModuleById(id)
    return isKnown ? this.#infoOf(id) : null
  }

  #infoOf(id: string): Rollup.ModuleInfo {
    // Plugins write to `meta`, so every reader must get the same object.
    this.#keepMeta(id, {})
    return createModuleInfo(
      id,
      this.#metaById.get(id)!,
      this.environment.moduleGraph.getModuleById(id),
    )
  }

  #keepMeta(id: string, meta: Rollup.CustomPluginOptions | null | undefined): void {
    if (!meta) return
    const kept = Object.assign(this.#metaById.get(id) ?? {}, meta)
    this.#metaById.set(id, kept)
    const node = this.environment.moduleGraph.getModuleById(id)
    if (node) node.meta = kept
  }

  /** A synchronous hook stays synchronous: most are, and a promise for each would add up. */
  #call<Result>(
    plugin: string,
    hook: ModuleHookName,
    id: string,
    invoke: () => Result | Promise<Result>,
    run?: ModuleRun,
  ): Result | Promise<Result> {
    const { observers, stalls } = this.#services
    const start = observers.size > 0 ? performance.now() : 0
    const succeed = (result: Result): Result => {
      if (start === 0) return result
      const milliseconds = performance.now() - start
      const environment = this.environment.name
      for (const observe of observers)
        observe({ environment, plugin, hook, id, milliseconds, result, run })
      return result
    }
    const fail = (thrown: unknown): never => {
      throw pluginError(thrown, plugin, run)
    }
    try {
      const answer = invoke()
      if (typeof (answer as PromiseLike<Result> | null)?.then !== 'function')
        return succeed(answer as Result)
      return stalls(Promise.resolve(answer), plugin, hook, id).then(succeed, fail)
    } catch (thrown) {
      return fail(thrown)
    }
  }
}

/** A `map` may be a getter, which must not run yet. */
function hasMap(result: unknown): boolean {
  if (typeof result !== 'object' || result === null || !('map' in result)) return false
  const own = Object.getOwnPropertyDescriptor(result, 'map')
  return !own || Boolean(own.get ?? own.value)
}
