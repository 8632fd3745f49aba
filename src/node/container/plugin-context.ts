import fs from 'node:fs'
import colors from 'picocolors'
import type * as Rollup from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { DevEnvironment, Plugin, PluginMeta, ResolveIdOptions } from '../api/plugin-api.ts'
import type { Position } from '../base/code-frame.ts'
import { createDebug } from '../base/debug.ts'
import { formatDiagnostic, toDiagnostic } from '../base/diagnostics.ts'
import { normalizeId } from '../base/paths.ts'
import { requireDependency } from '../base/require.ts'
import { mapOfEdits } from '../syntax/text-edits.ts'
import { toLog, type PluginLog } from './context.ts'
import type { ModuleRun } from './module-run.ts'
import { parseInLanguage, type LanguageOptions } from './parse.ts'
import { describeOrigin } from './plugin-error.ts'
import { watchedPathOf } from './watched-path.ts'

/** In `custom`, it asks for a package's file, also where a server leaves the package to its runtime. */
export const WANTS_FILE = 'subito:wants-file'

/** A `resolveId` call that a plugin made with `skipSelf`, and must not be asked again. */
export interface SkippedCall {
  plugin: Plugin
  source: string
  importer: string | undefined
}

export interface ResolveRequest extends Partial<ResolveIdOptions> {
  skipped?: readonly SkippedCall[]
}

export type OngoingRequest = ResolveRequest & { importer: string | undefined }

/** What a context needs from the container of its environment. */
export interface ContextHost {
  environment: DevEnvironment
  meta: PluginMeta
  watchFiles: Set<string>
  addWatchFile(file: string, run?: ModuleRun): void
  resolveId(
    source: string,
    importer: string | undefined,
    request: ResolveRequest,
  ): Promise<Rollup.PartialResolvedId | null>
  loadModule(id: string, meta?: Rollup.CustomPluginOptions | null): Promise<Rollup.ModuleInfo>
  getModuleInfo(id: string): Rollup.ModuleInfo | null
}

/** The `this` of Rollup's hooks in dev. One is made for each call, so it holds little. */
export class DevPluginContext implements Rollup.TransformPluginContext {
  readonly environment: DevEnvironment
  readonly meta: PluginMeta
  readonly #host: ContextHost
  readonly #plugin: Plugin
  readonly #run?: ModuleRun
  readonly #request?: OngoingRequest

  constructor(host: ContextHost, plugin: Plugin, run?: ModuleRun, request?: OngoingRequest) {
    this.environment = host.environment
    this.meta = host.meta
    this.#host = host
    this.#plugin = plugin
    this.#run = run
    this.#request = request
  }

  /** Plugins have no way to this. */
  static runOf(context: unknown): ModuleRun | undefined {
    return (context as DevPluginContext).#run
  }

  get fs(): Rollup.RollupFsModule {
    return fs.promises as Rollup.RollupFsModule
  }

  /** Rollup's cache lasts from one build to the next. Dev has no next build, so it keeps nothing. */
  get cache(): Rollup.PluginCache {
    return new Map() as Rollup.PluginCache
  }

  async resolve(
    source: string,
    importer?: string,
    { skipSelf = true, ...options }: Parameters<Rollup.PluginContext['resolve']>[2] = {},
  ): Promise<Rollup.ResolvedId | null> {
    const inherited = this.#request?.skipped ?? []
    const skipped = skipSelf
      ? [...inherited, { plugin: this.#plugin, source, importer }]
      : inherited
    // Only a hook that passes an import on hears that its package is external.
    const request = this.#request
    const passesOn = request && request.importer === importer && !request.custom?.[WANTS_FILE]
    const wantsFile = !passesOn && this.environment.config.consumer === 'server'
    const resolved = await this.#host.resolveId(source, importer, {
      scan: request?.scan,
      ...options,
      ...(wantsFile && { custom: { ...options.custom, [WANTS_FILE]: true } }),
      skipped,
    })
    return resolved as Rollup.ResolvedId | null
  }

  load({ id, meta }: Parameters<Rollup.PluginContext['load']>[0]): Promise<Rollup.ModuleInfo> {
    return this.#host.loadModule(normalizeId(id), meta)
  }

  parse(code: string, options?: LanguageOptions): Rollup.ProgramNode {
    return parseInLanguage(code, options)
  }

  getModuleInfo(id: string): Rollup.ModuleInfo | null {
    return this.#host.getModuleInfo(normalizeId(id))
  }

  getModuleIds(): IterableIterator<string> {
    return this.environment.moduleGraph.idToModuleMap.keys()
  }

  addWatchFile(id: string): void {
    const file = watchedPathOf(id, this.#run?.id, this.environment.config.root)
    this.#host.addWatchFile(file, this.#run)
  }

  getWatchFiles(): string[] {
    return [...this.#host.watchFiles]
  }

  getCombinedSourcemap(): Rollup.SourceMap {
    const run = this.#run
    if (!run) return this.error('getCombinedSourcemap() belongs to the transform hook.')
    const map = run.combinedMap() ?? mapOfEdits(run.code, [], withoutQuery(run.id))
    const { SourceMap } = requireDependency<typeof import('magic-string')>('magic-string')
    return Object.setPrototypeOf({ ...map }, SourceMap.prototype) as Rollup.SourceMap
  }

  emitFile(): string {
    return this.#onlyInBuilds('emitFile')
  }

  setAssetSource(): void {
    this.#onlyInBuilds('setAssetSource')
  }

  getFileName(): string {
    return this.#onlyInBuilds('getFileName')
  }

  debug(log: PluginLog, place?: Position | number): void {
    createDebug('plugin')?.(this.#format(log, place))
  }

  info(log: PluginLog, place?: Position | number): void {
    this.environment.logger.info(this.#format(log, place), { timestamp: true })
  }

  warn(log: PluginLog, place?: Position | number): void {
    this.environment.logger.warn(colors.yellow(this.#format(log, place)), { timestamp: true })
  }

  error(error: Rollup.RollupError | string, place?: Position | number): never {
    throw describeOrigin(toDiagnostic(error), this.#plugin.name, this.#run, place)
  }

  #format(log: PluginLog, place?: Position | number): string {
    return formatDiagnostic(describeOrigin(toLog(log), this.#plugin.name, this.#run, place))
  }

  #onlyInBuilds(method: string): string {
    this.environment.logger.warnOnce(
      colors.yellow(
        `The plugin "${this.#plugin.name}" called this.${method}(), which has no effect in dev.`,
      ),
    )
    return ''
  }
}
