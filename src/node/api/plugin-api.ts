/**
 * Config, plugin, environment and server refer to one another, so they share this file.
 * The options and parts that do not are in the files beside it.
 */
import type { FSWatcher } from 'chokidar'
import type MagicString from 'magic-string'
import type * as Rollup from 'rollup'
import type { FetchFunctionOptions, FetchResult } from '../../shared/runner/protocol.ts'
import type { ModuleRunner } from '../../shared/runner/runner.ts'
import type { Logger, LogLevel } from '../base/logger.ts'
import type { Awaitable } from '../base/promises.ts'
import type {
  BuildOptions,
  Manifest,
  RenderBuiltAssetUrl,
  ResolvedBuildOptions,
} from './build-options.ts'
import type { Connect } from './connect.ts'
import type { CSSOptions } from './css-options.ts'
import type { HotTransport, NormalizedHotChannel, WebSocketServer } from './hot-channel.ts'
import type { HTMLOptions, IndexHtmlTransformResult } from './html.ts'
import type {
  MixedModuleGraph,
  MixedModuleNode,
  ModuleGraph,
  ModuleName,
  ModuleNode,
  TransformResult,
} from './module-graph.ts'
import type { DepOptimizationOptions, DepsOptimizer } from './optimizer-options.ts'
import type {
  AliasOptions,
  CreateResolverOptions,
  ResolvedResolveOptions,
  ResolvedSSROptions,
  ResolveFn,
  ResolveOptions,
  SSROptions,
} from './resolve-options.ts'
import type { ESBuildOptions, JsonOptions, OxcOptions } from './script-options.ts'
import type {
  HttpServer,
  PreviewOptions,
  ResolvedPreviewOptions,
  ResolvedServerOptions,
  ResolvedServerUrls,
  ServerOptions,
} from './server-options.ts'
import type { SourceMap } from './source-map.ts'

// oxlint-disable-next-line no-explicit-any -- users' code reads these values without narrowing
type Untyped = any

export interface ConfigEnv {
  command: 'build' | 'serve'
  mode: string
  isSsrBuild?: boolean
  isPreview?: boolean
}

export type AppType = 'spa' | 'mpa' | 'custom'

export interface DevEnvironmentOptions {
  /** Files to compile before anyone asks. */
  warmup?: string[]
  preTransformRequests?: boolean
  /** Whether its modules are in the format of module runners. By default, those of servers are. */
  moduleRunnerTransform?: boolean
  createEnvironment?(
    name: string,
    config: ResolvedConfig,
    context: { ws: WebSocketServer },
  ): Awaitable<DevEnvironment>
}

export type ResolvedDevEnvironmentOptions = DevEnvironmentOptions &
  Required<Omit<DevEnvironmentOptions, 'createEnvironment'>>

export interface EnvironmentOptions {
  /** The app's entries, from the root. The default for those of a build, a library and the dependency scan. */
  input?: Rollup.InputOption
  dev?: DevEnvironmentOptions
  consumer?: 'client' | 'server'
  define?: Record<string, Untyped>
  resolve?: ResolveOptions
  optimizeDeps?: DepOptimizationOptions
  build?: BuildOptions
  keepProcessEnv?: boolean
}

export interface ExperimentalOptions {
  renderBuiltUrl?: RenderBuiltAssetUrl
  hmrPartialAccept?: boolean
}

export interface WorkerOptions {
  format?: 'es' | 'iife'
  plugins?: (() => PluginOption[]) | PluginOption[]
  rollupOptions?: Omit<Rollup.RollupOptions, 'input' | 'plugins'>
}

export interface BuilderOptions {
  /** Resolve the config once, and not again for each environment. */
  sharedConfigBuild?: boolean
  /** As if every plugin had `sharedDuringBuild`. */
  sharedPlugins?: boolean
  buildApp?: (builder: ViteBuilder) => Awaitable<unknown>
}

export interface UserConfig extends Omit<EnvironmentOptions, 'consumer'> {
  root?: string
  base?: string
  mode?: string
  publicDir?: string | false
  cacheDir?: string
  envDir?: string | false
  envPrefix?: string | string[]
  appType?: AppType
  plugins?: PluginOption[]
  /** Plugins whose `load` and `transform` results follow from each module and their options, and so may be stored. */
  purePlugins?: string[]
  /** One tsconfig for all files, in place of the nearest to each. */
  tsconfig?: string
  html?: HTMLOptions
  legacy?: { skipWebSocketTokenCheck?: boolean }
  css?: CSSOptions
  json?: JsonOptions
  esbuild?: ESBuildOptions | false
  oxc?: OxcOptions | false
  assetsInclude?: string | RegExp | (string | RegExp)[]
  server?: ServerOptions
  preview?: PreviewOptions
  ssr?: SSROptions
  worker?: WorkerOptions
  environments?: Record<string, EnvironmentOptions>
  builder?: BuilderOptions
  experimental?: ExperimentalOptions
  logLevel?: LogLevel
  customLogger?: Logger
  clearScreen?: boolean
  /** @deprecated Use `resolve.alias`. */
  alias?: AliasOptions
}

export type ConfigLoader = 'bundle' | 'runner' | 'native'

export interface InlineConfig extends UserConfig {
  configFile?: string | false
  configLoader?: ConfigLoader
  envFile?: false
}

export type UserConfigFn = (env: ConfigEnv) => Awaitable<UserConfig>
export type UserConfigExport = Awaitable<UserConfig> | UserConfigFn

export interface ResolvedEnvironmentOptions {
  input?: Rollup.InputOption
  dev: ResolvedDevEnvironmentOptions
  consumer: 'client' | 'server'
  define?: Record<string, Untyped>
  resolve: ResolvedResolveOptions
  optimizeDeps: DepOptimizationOptions
  build: ResolvedBuildOptions
  keepProcessEnv: boolean
  /** Whether a bundler makes its code, as in a build. Packs do not count. */
  isBundled: boolean
}

type ResolvedKey =
  | keyof ResolvedEnvironmentOptions
  | 'plugins'
  | 'assetsInclude'
  | 'server'
  | 'preview'
  | 'ssr'
  | 'worker'
  | 'environments'
  | 'alias'

/** Paths are absolute and normalized. */
export interface ResolvedConfig
  extends Omit<UserConfig, ResolvedKey>, Omit<ResolvedEnvironmentOptions, 'consumer'> {
  configFile: string | undefined
  configFileDependencies: string[]
  inlineConfig: InlineConfig
  root: string
  /** Ends in a slash. In dev it is always a rooted path. */
  base: string
  decodedBase: string
  /** Empty when there is none. */
  publicDir: string
  cacheDir: string
  envDir: string | false
  command: 'build' | 'serve'
  mode: string
  isProduction: boolean
  isWorker: boolean
  env: Record<string, Untyped>
  appType: AppType
  /** A flat list, in running order. */
  plugins: readonly Plugin[]
  css: CSSOptions
  json: Required<JsonOptions>
  esbuild: ESBuildOptions | false
  oxc: OxcOptions | false
  server: ResolvedServerOptions
  preview: ResolvedPreviewOptions
  ssr: ResolvedSSROptions
  worker: Required<Omit<WorkerOptions, 'plugins'>> & { plugins: () => PluginOption[] }
  environments: Record<string, ResolvedEnvironmentOptions>
  experimental: ExperimentalOptions
  logger: Logger
  /** Pages of other origins show it to join the HMR socket. */
  webSocketToken: string
  assetsInclude(file: string): boolean
  rawAssetsInclude: (string | RegExp)[]
  getSortedPlugins(hook: string): Plugin[]
  getSortedPluginHooks(hook: string): ((...args: Untyped[]) => Untyped)[]
  createResolver(options?: CreateResolverOptions): ResolveFn
}

export interface PartialEnvironment {
  name: string
  /** The top-level config, with this environment's own options in place. */
  config: ResolvedConfig & ResolvedEnvironmentOptions
  logger: Logger
  getTopLevelConfig(): ResolvedConfig
}

export interface BuildEnvironment extends PartialEnvironment {
  mode: 'build'
  plugins: readonly Plugin[]
  isBuilt: boolean
  /** Set by a build, whatever `build.manifest` says. */
  manifest?: Manifest
  init(): Promise<void>
}

export type BuildResult = Rollup.RollupOutput | Rollup.RollupOutput[] | Rollup.RollupWatcher

export interface ViteBuilder {
  config: ResolvedConfig
  environments: Record<string, BuildEnvironment>
  build(environment: BuildEnvironment): Promise<BuildResult>
  buildApp(): Promise<void>
}

declare module './build-options.ts' {
  interface BuildOptions {
    createEnvironment?(name: string, config: ResolvedConfig): Awaitable<BuildEnvironment>
  }
}

export interface DevEnvironmentContext {
  /** Whether edits send updates through `transport`. */
  hot: boolean
  transport?: HotTransport | WebSocketServer
  /** On top of those that the config has for this name. */
  options?: EnvironmentOptions
  remoteRunner?: { inlineSourceMap?: boolean }
}

export interface DevEnvironment extends PartialEnvironment {
  mode: 'dev'
  plugins: readonly Plugin[]
  moduleGraph: ModuleGraph
  pluginContainer: PluginContainer
  hot: NormalizedHotChannel
  /** Undefined where nothing is pre-bundled. */
  depsOptimizer: DepsOptimizer | undefined
  /** A server calls it, with options that an override must pass on. Without a server, you do. */
  init(options?: { watcher?: FSWatcher; previousInstance?: DevEnvironment }): Promise<void>
  listen(server: ViteDevServer): Promise<void>
  fetchModule(url: string, importer?: string, options?: FetchFunctionOptions): Promise<FetchResult>
  transformRequest(url: string): Promise<TransformResult | null>
  warmupRequest(url: string): Promise<void>
  reloadModule(module: ModuleName): Promise<void>
  /** Lets this environment load a file outside `server.fs.allow`. The deny list still wins. */
  addSafeModule(id: string): void
  waitForRequestsIdle(ignoredId?: string): Promise<void>
  close(): Promise<void>
}

export interface RunnableDevEnvironment extends DevEnvironment {
  /** It runs the environment's modules in this process. */
  readonly runner: ModuleRunner
}

export interface FetchableDevEnvironment extends DevEnvironment {
  dispatchFetch(request: Request): Promise<Response>
}

export type Environment = DevEnvironment | BuildEnvironment

export interface PluginMeta extends Rollup.PluginContextMeta {
  viteVersion: string
}

export interface ConfigPluginContext extends Omit<
  Rollup.MinimalPluginContext,
  'meta' | 'environment'
> {
  meta: PluginMeta
}

export interface MinimalPluginContext extends ConfigPluginContext {
  environment: Environment
}

declare module 'rollup' {
  interface MinimalPluginContext {
    environment: Environment
  }
}

export interface ResolveIdOptions {
  attributes: Record<string, string>
  custom?: Rollup.CustomPluginOptions
  isEntry: boolean
  ssr?: boolean
  /** The dependency scan is asking. */
  scan?: boolean
}

type WithModuleType<Result> = Result extends object ? Result & { moduleType?: string } : Result
export type HookFilter = Rollup.HookFilter & { moduleType?: string[] | { include?: string[] } }

export interface TransformHookMeta {
  ssr?: boolean
  /** The language of the code, such as `js`, `tsx`, `json` or `css`. */
  moduleType: string
  readonly ast: Rollup.ProgramNode
  /** The code, to edit and to return as `code`. */
  readonly magicString: MagicString
}

export type Hook<Handler, Extra = unknown> =
  | Handler
  | ({ handler: Handler; order?: 'pre' | 'post' | null } & Extra)

interface Cacheable {
  /** The result follows from the module, the plugin's options and the files that it watches. So it may be stored. */
  cache?: boolean
}

export interface IndexHtmlTransformContext {
  /** The page's URL path, without the base. */
  path: string
  filename: string
  server?: ViteDevServer
  originalUrl?: string
  bundle?: Rollup.OutputBundle
  chunk?: Rollup.OutputChunk
}

export type IndexHtmlTransformHook = (
  this: ConfigPluginContext,
  html: string,
  context: IndexHtmlTransformContext,
) => Awaitable<IndexHtmlTransformResult | void>

export type IndexHtmlTransform =
  | Hook<IndexHtmlTransformHook>
  | { enforce?: 'pre' | 'post'; transform: IndexHtmlTransformHook }

export interface HmrContext {
  file: string
  timestamp: number
  modules: MixedModuleNode[]
  read(): Awaitable<string>
  server: ViteDevServer
}

export interface HotUpdateOptions extends Omit<HmrContext, 'modules'> {
  modules: ModuleNode[]
  type: 'create' | 'update' | 'delete'
}

export type ServerHook<Server = ViteDevServer> = (
  this: ConfigPluginContext,
  server: Server,
) => Awaitable<(() => unknown) | void>

export interface Plugin<Api = Untyped> extends Omit<
  Rollup.Plugin<Api>,
  'resolveId' | 'load' | 'transform'
> {
  enforce?: 'pre' | 'post'
  apply?: 'serve' | 'build' | ((config: UserConfig, env: ConfigEnv) => boolean)
  applyToEnvironment?: (environment: PartialEnvironment) => Awaitable<boolean> | PluginOption
  /** Run `buildStart` and `buildEnd` for each environment, and not once for the server. */
  perEnvironmentStartEndDuringDev?: boolean
  /** The same for `watchChange`. */
  perEnvironmentWatchChangeDuringDev?: boolean
  /** One instance serves every environment of a build. */
  sharedDuringBuild?: boolean
  buildApp?: Hook<(this: ConfigPluginContext, builder: ViteBuilder) => Awaitable<unknown>>
  config?: Hook<
    (
      this: ConfigPluginContext,
      config: UserConfig,
      env: ConfigEnv,
    ) => Awaitable<Omit<UserConfig, 'plugins'> | null | void>
  >
  configEnvironment?: Hook<
    (
      this: ConfigPluginContext,
      name: string,
      options: EnvironmentOptions,
      env: ConfigEnv & { isSsrTargetWebworker?: boolean },
    ) => Awaitable<EnvironmentOptions | null | void>
  >
  configResolved?: Hook<(this: ConfigPluginContext, config: ResolvedConfig) => Awaitable<void>>
  configureServer?: Hook<ServerHook>
  configurePreviewServer?: Hook<ServerHook<PreviewServer>>
  closeServer?: Hook<
    (this: ConfigPluginContext, context: { reason: 'restart' | 'close' }) => Awaitable<void>
  >
  closePreviewServer?: Hook<(this: ConfigPluginContext) => Awaitable<void>>
  transformIndexHtml?: IndexHtmlTransform
  handleHotUpdate?: Hook<
    (this: ConfigPluginContext, context: HmrContext) => Awaitable<ModuleName[] | void>
  >
  hotUpdate?: Hook<
    (
      this: ConfigPluginContext & { environment: DevEnvironment },
      options: HotUpdateOptions,
    ) => Awaitable<ModuleName[] | void>
  >
  resolveId?: Hook<
    (
      this: Rollup.PluginContext,
      source: string,
      importer: string | undefined,
      options: ResolveIdOptions,
    ) => Awaitable<Rollup.ResolveIdResult>,
    { filter?: Pick<HookFilter, 'id'> } & Cacheable
  >
  load?: Hook<
    (
      this: Rollup.PluginContext,
      id: string,
      options?: { ssr?: boolean },
    ) => Awaitable<WithModuleType<Rollup.LoadResult>>,
    { filter?: Pick<HookFilter, 'id'> } & Cacheable
  >
  transform?: Hook<
    (
      this: Rollup.TransformPluginContext,
      code: string,
      id: string,
      options?: TransformHookMeta,
    ) => Awaitable<WithModuleType<Rollup.TransformResult>>,
    { filter?: HookFilter } & Cacheable
  >
}

export type PluginOption = Awaitable<Plugin | false | null | undefined | PluginOption[]>

export interface PluginContainer {
  buildStart(): Promise<void>
  resolveId(
    source: string,
    importer?: string,
    options?: Partial<ResolveIdOptions>,
  ): Promise<Rollup.PartialResolvedId | null>
  load(id: string, options?: { ssr?: boolean }): Promise<Rollup.LoadResult>
  transform(
    code: string,
    id: string,
    options?: { ssr?: boolean; inMap?: Rollup.SourceMapInput },
  ): Promise<Pick<TransformResult, 'code' | 'map'>>
  watchChange(id: string, change: { event: Rollup.ChangeEvent }): Promise<void>
  getModuleInfo(id: string): Rollup.ModuleInfo | null
  close(): Promise<void>
}

export interface CLIShortcut<Server> {
  key: string
  description: string
  action?(server: Server): Awaitable<void>
}

export interface BindCLIShortcutsOptions<Server> {
  print?: boolean
  customShortcuts?: CLIShortcut<Server>[]
}

export interface ViteDevServer {
  config: ResolvedConfig
  middlewares: Connect.Server
  /** @deprecated Use `middlewares`. */
  app: Connect.Server
  /** Null in middleware mode. */
  httpServer: HttpServer | null
  watcher: FSWatcher
  ws: WebSocketServer
  hot: WebSocketServer
  pluginContainer: PluginContainer
  moduleGraph: MixedModuleGraph
  environments: Record<'client' | 'ssr' | (string & {}), DevEnvironment>
  resolvedUrls: ResolvedServerUrls | null
  transformRequest(url: string, options?: { ssr?: boolean }): Promise<TransformResult | null>
  warmupRequest(url: string, options?: { ssr?: boolean }): Promise<void>
  transformIndexHtml(url: string, html: string, originalUrl?: string): Promise<string>
  ssrTransform(
    code: string,
    inMap: SourceMap | { mappings: '' } | null,
    url: string,
    originalCode?: string,
  ): Promise<TransformResult | null>
  ssrLoadModule(
    url: string,
    options?: { fixStacktrace?: boolean },
  ): Promise<Record<string, Untyped>>
  ssrRewriteStacktrace(stack: string): string
  ssrFixStacktrace(error: Error): void
  reloadModule(module: ModuleName): Promise<void>
  waitForRequestsIdle(ignoredId?: string): Promise<void>
  listen(port?: number, isRestart?: boolean): Promise<ViteDevServer>
  restart(forceOptimize?: boolean): Promise<void>
  close(): Promise<void>
  printUrls(): void
  openBrowser(): void
  bindCLIShortcuts(options?: BindCLIShortcutsOptions<ViteDevServer>): void
}

export interface PreviewServer {
  config: ResolvedConfig
  middlewares: Connect.Server
  httpServer: HttpServer
  resolvedUrls: ResolvedServerUrls | null
  close(): Promise<void>
  printUrls(): void
  bindCLIShortcuts(options?: BindCLIShortcutsOptions<PreviewServer>): void
}
