import type { FetchFunctionOptions, FetchResult } from '../../shared/runner/protocol.ts'
import type { NormalizedHotChannel } from '../api/hot-channel.ts'
import type { ModuleName, TransformResult } from '../api/module-graph.ts'
import type { DepsOptimizer } from '../api/optimizer-options.ts'
import type * as Api from '../api/plugin-api.ts'
import type { Logger } from '../base/logger.ts'
import { withUnsupportedMembers } from '../compat/unsupported.ts'
import { mergeConfig } from '../config/merge.ts'
import { createPartialEnvironment, pluginsFor } from '../container/environment.ts'
import { Graph } from '../graph/module-graph.ts'
import { isSocket, normalizeHotChannel } from './hot-channel.ts'
import type { EnvironmentHost, Internals } from './internals.ts'

export type InitOptions = Parameters<Api.DevEnvironment['init']>[0] & { host?: EnvironmentHost }

/**
 * One place where code runs, with its own config, plugins, graph, bundles and hot channel.
 * Every config file loads this class, so the work is done in `Internals`, which `init` loads.
 */
export class DevEnvironment implements Api.DevEnvironment {
  readonly mode = 'dev'
  name: string
  config: Api.DevEnvironment['config']
  logger: Logger
  plugins: readonly Api.Plugin[] = []
  moduleGraph: Graph
  hot: NormalizedHotChannel
  depsOptimizer: DepsOptimizer | undefined
  /** Plugins for Vite 8 ask whether it bundles in dev. */
  readonly bundledDev = undefined
  readonly #topLevelConfig: Api.ResolvedConfig
  readonly #context: Api.DevEnvironmentContext
  #internals: Internals | undefined

  constructor(name: string, config: Api.ResolvedConfig, context: Api.DevEnvironmentContext) {
    const own = config.environments[name]
    const options = own && context.options ? (mergeConfig(own, context.options) as typeof own) : own
    this.name = name
    this.config = createPartialEnvironment(name, config, options).config
    this.logger = config.logger
    this.#topLevelConfig = config
    this.#context = context
    this.moduleGraph = new Graph(config.root, (url) => this.pluginContainer.resolveId(url), {
      environment: name,
      isForRunner: this.config.dev.moduleRunnerTransform,
    })
    withUnsupportedMembers(this, 'environment', this.logger)
    withUnsupportedMembers(this.moduleGraph, 'moduleGraph', this.logger)
    this.hot = normalizeHotChannel(context.transport ?? {}, context.hot, {
      fetchModule: (...args: Parameters<DevEnvironment['fetchModule']>) =>
        this.fetchModule(...args),
      getBuiltins: () =>
        this.config.resolve.builtins.map((builtin) =>
          typeof builtin === 'string'
            ? { type: 'string', value: builtin }
            : { type: 'RegExp', source: builtin.source, flags: builtin.flags },
        ),
    })
  }

  /** For Subito's own use. */
  get internals(): Internals {
    if (this.#internals) return this.#internals
    throw new Error(`The environment "${this.name}" is not ready. Call its init() first.`)
  }

  get pluginContainer(): Api.PluginContainer {
    return this.internals.container
  }

  getTopLevelConfig(): Api.ResolvedConfig {
    return this.#topLevelConfig
  }

  async init(options: InitOptions = {}): Promise<void> {
    if (this.#internals) return
    const { Internals } = await import('./internals.ts')
    this.plugins = await pluginsFor(this)
    this.#internals = new Internals(this, this.moduleGraph, this.#context.hot, options.host)
    this.depsOptimizer = this.#internals.depsOptimizer
  }

  async listen(_server: Api.ViteDevServer): Promise<void> {
    if (!isSocket(this.hot)) await this.hot.listen()
  }

  fetchModule(
    url: string,
    importer?: string,
    options?: FetchFunctionOptions,
  ): Promise<FetchResult> {
    return fetchModule(this, url, importer, { ...this.#context.remoteRunner, ...options })
  }

  async transformRequest(url: string): Promise<TransformResult | null> {
    return this.internals.transformRequest(url)
  }

  async warmupRequest(url: string): Promise<void> {
    return this.internals.warmupRequest(url)
  }

  async reloadModule(node: ModuleName): Promise<void> {
    this.internals.reloadModule(node)
  }

  addSafeModule(id: string): void {
    this.internals.addSafeModule(id)
  }

  waitForRequestsIdle(ignoredId?: string): Promise<void> {
    return this.internals.pipeline.activity.idle(ignoredId)
  }

  /** The pages' socket is the server's to close. */
  async close(): Promise<void> {
    await Promise.all([this.#internals?.close(), isSocket(this.hot) || this.hot.close()])
  }
}

export function internalsOf(environment: Api.DevEnvironment): Internals {
  return (environment as DevEnvironment).internals
}

/** A module's code for a runner, or word that the runtime is to load it. */
export async function fetchModule(
  environment: Api.DevEnvironment,
  url: string,
  importer?: string,
  options: FetchFunctionOptions = {},
): Promise<FetchResult> {
  return internalsOf(environment).fetchModule(url, importer ?? undefined, options)
}
