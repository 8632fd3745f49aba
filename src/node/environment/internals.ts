import colors from 'picocolors'
import { splitQuery } from '../../shared/urls.ts'
import type { ModuleName, ModuleNode, TransformResult } from '../api/module-graph.ts'
import type { DepsOptimizer } from '../api/optimizer-options.ts'
import type { DevEnvironment, PluginContainer } from '../api/plugin-api.ts'
import { formatError, ProjectError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import type { Memo } from '../base/memo.ts'
import { andThen } from '../base/promises.ts'
import { createPluginContainer } from '../container/container.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import { PluginHost } from '../container/plugin-host.ts'
import { importersOf, type Graph } from '../graph/module-graph.ts'
import { UnusedModules } from '../hmr/unused-modules.ts'
import { Updater } from '../hmr/updater.ts'
import type { Optimizer } from '../optimizer/optimizer.ts'
import { crawl } from '../pipeline/crawl.ts'
import { NO_DEPENDENCIES } from '../pipeline/dependencies.ts'
import { FirstRequests } from '../pipeline/first-requests.ts'
import { needsImportMarker } from '../pipeline/import-url.ts'
import { ModulePipeline } from '../pipeline/pipeline.ts'
import { setUpOf, type SetUp } from '../setup/set-up.ts'
import { ModuleFetcher } from '../ssr/fetcher.ts'
import { RunnerResults } from '../ssr/transform.ts'
import { toDepsOptimizer } from './deps-optimizer.ts'

/** What the environments of one server share. */
export interface EnvironmentHost {
  plugins: PluginHost
  /** A file differs from what was compiled, and the watcher has not said so. */
  onMissedChange(file: string, exists: boolean): Promise<void>
  /** What a request to the environment that serves pages must wait for. */
  beforeClientRequest?(): Promise<void>
}

/** The parts inside a dev environment. Those that few projects need are made on first use. */
export class Internals {
  readonly graph: Graph
  readonly hooks: ModuleHooks
  readonly container: PluginContainer
  readonly pipeline: ModulePipeline
  readonly optimizer: Optimizer | undefined
  readonly depsOptimizer: DepsOptimizer | undefined
  readonly memo: Memo
  readonly firstRequests: FirstRequests
  readonly #environment: DevEnvironment
  readonly #setUp: SetUp
  readonly #host: EnvironmentHost
  readonly #isHot: boolean
  readonly #results: RunnerResults
  /** Whether a module runner takes its updates. */
  #hasRunner = false
  #isClosed = false

  constructor(environment: DevEnvironment, graph: Graph, isHot: boolean, host?: EnvironmentHost) {
    const setUp = setUpOf(environment.getTopLevelConfig())
    if (!setUp) throw new TypeError('An environment needs the very object that resolveConfig gave.')
    this.#environment = environment
    this.#setUp = setUp
    this.#host = host ?? this.#createOwnHost()
    this.#isHot = isHot
    const { plugins, onMissedChange } = this.#host
    this.graph = graph
    this.memo = setUp.store.memo
    this.firstRequests = new FirstRequests(this.memo, setUp.config.root, environment.name)
    this.#results = new RunnerResults(this.memo)
    this.hooks = plugins.add(environment, setUp.store.wrapHook)
    this.container = createPluginContainer(this.hooks, plugins)
    this.optimizer = setUp.optimizers.of(environment)
    this.depsOptimizer =
      this.optimizer && toDepsOptimizer(this.optimizer, environment.config, () => this.prepare())
    this.pipeline = new ModulePipeline({
      config: setUp.config,
      hooks: this.hooks,
      graph,
      guard: setUp.guard,
      dependencies: this.optimizer ?? NO_DEPENDENCIES,
      memo: this.memo,
      packages: setUp.resolver.packages,
      onRequest: (node) => this.firstRequests.note(node, this.pipeline.activity.idleTime()),
      ensureStarted: () => plugins.ensureStarted(),
      resultOf: (compiled) =>
        environment.config.dev.moduleRunnerTransform ? this.#results.lazy(compiled) : compiled,
      onFileUsed: plugins.services.watch,
      onPrune: (dropped, importer) => void this.#prune(dropped, importer),
      onMissedChange,
    })
  }

  /** Undefined where the environment takes no updates. */
  readonly updater = lazy((): Updater | undefined => {
    const { name, config, logger, hot: channel } = this.#environment
    // The updates of a server environment are news only where a runner gets them.
    const info: typeof logger.info = (message, options) =>
      void (this.#hasRunner && logger.info(`${colors.dim(`(${name})`)} ${message}`, options))
    const parts = { root: config.root, graph: this.graph, channel, needsImportMarker }
    if (!this.#isHot) return undefined
    return new Updater({ ...parts, logger: name === 'client' ? logger : { info } })
  })

  readonly #unused = new UnusedModules()

  async #prune(dropped: ModuleNode[], importer: ModuleNode): Promise<void> {
    const updater = this.updater()
    // On a server, any module may be an entry as well.
    if (!updater || this.#environment.config.consumer === 'server')
      return updater?.prune(dropped.filter((node) => importersOf(node).length === 0))
    // After a rename, the new import leads to the same modules again.
    await crawl(this.pipeline, [importer], () => !this.#isClosed)
    updater.prune(this.#unused.after(dropped, importer))
  }

  readonly fetcher = lazy(
    (): ModuleFetcher =>
      new ModuleFetcher(this.#environment, this.#setUp.resolver, {
        compile: async (url) => (await this.prepare(), this.pipeline.compileUrl(url)),
        resolveId: this.#resolveImport,
        cached: (node) => this.pipeline.cached(node),
        resultOf: (compiled, wantsMap) => this.#results.ready(compiled, wantsMap),
        workAhead: (compiled, wantsMap, all) => this.#workAhead(compiled.node, wantsMap, all),
      }),
  )

  fetchModule(...args: Parameters<ModuleFetcher['fetch']>): ReturnType<ModuleFetcher['fetch']> {
    this.#hasRunner ||= args[2].hmr !== false
    return this.fetcher().fetch(...args)
  }

  /** The revision at which each module was last crawled. */
  readonly #crawled = new WeakMap<ModuleNode, number>()

  #workAhead(root: ModuleNode, wantsMap: boolean, all = false): Promise<Set<ModuleNode>> {
    const compile = (node: ModuleNode): ReturnType<ModulePipeline['compile']> => {
      // An import that led nowhere may lead to a file by now.
      if (
        all &&
        this.pipeline.cached(node)?.imports.some((site) => site.failure && !site.isDynamic)
      )
        this.graph.invalidateModule(node)
      return andThen(this.pipeline.compile(node), (compiled) => {
        if (compiled && node.type === 'js' && this.#crawled.get(node) !== node.revision)
          this.#results.ready(compiled, wantsMap).catch(() => {})
        this.#crawled.set(node, node.revision)
        return compiled
      }) as ReturnType<ModulePipeline['compile']>
    }
    const isNew = (node: ModuleNode): boolean => this.#crawled.get(node) !== node.revision
    return crawl({ compile }, [root], (node) => !this.#isClosed && (all || isNew(node)))
  }

  /** Unlike the container's, it says that a package is external. */
  readonly #resolveImport: PluginContainer['resolveId'] = (source, importer, options = {}) =>
    this.hooks.resolveId(source, importer ?? `${this.#environment.config.root}/index.html`, options)

  #dependenciesStarted: Promise<void> | undefined

  /** Bundling that nobody has asked for waits for `whenIdle`. */
  startDependencies(
    whenIdle = (): Promise<void> | undefined => undefined,
  ): Promise<void> | undefined {
    const { graph, pipeline } = this
    return (this.#dependenciesStarted ??= this.optimizer?.start({
      resolveId: this.#resolveImport,
      whenIdle,
      memo: this.memo,
      reload: (reason) => this.updater()?.reload(reason),
      invalidateModules: () => graph.invalidateAll(),
      knownImports(id) {
        const node = graph.getModuleById(id)
        return node && pipeline.cached(node)?.imports.flatMap((site) => site.node?.id ?? [])
      },
    }))
  }

  /** What any request waits for. */
  async prepare(): Promise<void> {
    if (this.#isClosed) {
      const message = `The environment "${this.#environment.name}" has been closed.`
      throw new ProjectError('ERR_CLOSED_SERVER', message)
    }
    const { beforeClientRequest } = this.#host
    const isClient = this.#environment.name === 'client'
    await (isClient && beforeClientRequest ? beforeClientRequest() : this.startDependencies())
  }

  async transformRequest(url: string): Promise<TransformResult | null> {
    await this.prepare()
    const compiled = await this.pipeline.compileWithMap(url)
    if (!compiled) return null
    const { moduleRunnerTransform: isForRunner, preTransformRequests } =
      this.#environment.config.dev
    // A caller that walks the graph asks for them next, and the compiler is faster with several files.
    if (preTransformRequests)
      for (const site of compiled.imports) if (site.node && !site.isDynamic) this.warmUp(site.node)
    return isForRunner && compiled.node.type === 'js'
      ? this.#results.ready(compiled, true)
      : this.pipeline.render(compiled)
  }

  async warmupRequest(url: string): Promise<void> {
    if (this.#isClosed) return
    try {
      await this.prepare()
      await this.pipeline.compileUrl(url)
    } catch (error) {
      const message = `Could not warm up ${splitQuery(url)[0]}: ${formatError(error)}`
      this.#environment.logger.error(message, { timestamp: true })
    }
  }

  /** Compiles a source module ahead of its request, which will report any error. */
  readonly warmUp = (node: ModuleNode): void => {
    if (this.optimizer?.isDependency(node.id!) || this.pipeline.cached(node)) return
    Promise.resolve(this.pipeline.compile(node)).catch(() => {})
  }

  reloadModule({ id }: ModuleName): void {
    const node = this.graph.idToModuleMap.get(id!)
    if (!node) return
    this.graph.invalidateModule(node)
    const updater = this.#environment.config.server.hmr !== false && this.updater()
    if (updater) updater.update([node, ...node.fileDependents], updater.nextTimestamp())
  }

  /** The guard answers for browsers, so what a server may load must not get past it. */
  addSafeModule(id: string): void {
    if (this.#environment.config.consumer === 'client') this.#setUp.guard.admit(splitQuery(id)[0])
  }

  async close(): Promise<void> {
    try {
      await Promise.all([this.optimizer?.close(), this.container.close()])
    } finally {
      this.#isClosed = true
      this.#setUp.store.flush()
    }
  }

  /** For an environment without a server. Nothing watches its files. */
  #createOwnHost(): EnvironmentHost {
    const { logger } = this.#environment
    const plugins = new PluginHost(logger, { cover() {}, runStart: (start) => start() })
    return {
      plugins,
      onMissedChange: (file, exists) => {
        if (!exists) this.#setUp.resolver.clearCache()
        this.graph.onFileChange(file)
        return plugins.watchChange(file, { event: exists ? 'update' : 'delete' })
      },
    }
  }
}
