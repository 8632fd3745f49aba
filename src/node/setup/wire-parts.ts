import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import type { FactoryCalls } from '../config/factory-calls.ts'
import { withCallableTransform } from '../container/callable-transform.ts'
import { createFileGuard, type FileGuard } from '../http/file-guard.ts'
import { createOptimizers, type Optimizers } from '../optimizer/optimizers.ts'
import { createAssets, type Assets } from '../output/assets.ts'
import { aliasPlugin } from '../plugins/alias.ts'
import { assetPlugin, assetUrlPlugin } from '../plugins/assets/index.ts'
import { preloadRuntimePlugin } from '../plugins/build/preload-runtime.ts'
import { clientPlugin } from '../plugins/client.ts'
import { cssPlugins } from '../plugins/css/index.ts'
import { declaredTypesPlugin } from '../plugins/declared-types.ts'
import { definePlugin, nodeEnvPlugin } from '../plugins/define.ts'
import { htmlPlugins, type HtmlPlugins } from '../plugins/html/index.ts'
import { dataUrlPlugin } from '../plugins/imports/data-url.ts'
import { dynamicImportPlugin } from '../plugins/imports/dynamic-import.ts'
import { globPlugin } from '../plugins/imports/glob.ts'
import { jsonPlugin } from '../plugins/json.ts'
import { prebuiltMapsPlugin } from '../plugins/prebuilt-maps.ts'
import { resolvePlugin } from '../plugins/resolve.ts'
import { scriptPlugin } from '../plugins/script/index.ts'
import { wasmPlugin } from '../plugins/wasm.ts'
import { workerPlugins } from '../plugins/workers/index.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { ProjectStore } from '../store/project-store.ts'
import { inOrder, type PluginGroups } from './user-plugins.ts'

/** Some built-in plugins are made only for an environment, and so are in no list here. */
const BUILT_IN_NAME = /^(?:vite:|subito:|commonjs|alias$)/

export interface Parts {
  plugins: Plugin[]
  resolver: Resolver
  /** Inert until a dev server starts them. */
  optimizers: Optimizers
  store: ProjectStore
  guard: FileGuard
  assets: Assets
  createHtmlTransform: HtmlPlugins['createDevTransform']
}

interface Given {
  resolver: Resolver
  factories: FactoryCalls
  setUpWorker(): Promise<ResolvedConfig>
}

/** Makes the parts that plugins share, and holds the one list of plugin order. */
export async function wireParts(
  config: ResolvedConfig,
  user: PluginGroups,
  { resolver, factories, setUpWorker }: Given,
): Promise<Parts> {
  const isDev = config.command === 'serve'
  const guard = createFileGuard(config)
  // Plugins ask through `isFileLoadingAllowed(config, …)`, and must get this guard's answer.
  if (!config.isWorker) config.server.fs.allows = guard.allows
  const assets = createAssets(config, guard)
  const optimizers = createOptimizers(config, resolver)
  const store = new ProjectStore(config, {
    factories,
    isBuiltIn: (plugin) => !foreign.has(plugin.name) && BUILT_IN_NAME.test(plugin.name),
    tsconfigFilesOf: (file) => script.api.tsconfigs.forModule(file)?.sources ?? [],
  })
  const script: Plugin = scriptPlugin(config, store.memo)
  const declaredTypes = declaredTypesPlugin(config, script.api.select)
  const css = cssPlugins(config, { assets, guard })
  const html = htmlPlugins(config, { assets })
  const workers = workerPlugins(config, { assets, setUpWorker })
  const build = isDev
    ? undefined
    : (await import('../plugins/build/index.ts')).buildPlugins(config, resolver)

  const order: (Plugin | Plugin[] | false | undefined)[] = [
    isDev && clientPlugin(config),
    isDev && optimizers.plugin,
    aliasPlugin(config),
    user.pre,
    isDev && preloadRuntimePlugin(),
    !isDev && dataUrlPlugin(),
    resolvePlugin(config, resolver, isDev ? optimizers : undefined),
    html.inline,
    withCallableTransform(css.compile),
    declaredTypes,
    script,
    withCallableTransform(jsonPlugin(config)),
    wasmPlugin(config, assets),
    workers.worker,
    assetPlugin(config, assets),
    user.normal,
    { ...declaredTypes, name: 'subito:declared-types-post' },
    definePlugin(config),
    isDev && withCallableTransform(nodeEnvPlugin(config)),
    withCallableTransform(css.post),
    html.build,
    workers.workerUrl,
    assetUrlPlugin(config, assets),
    build?.pre,
    dynamicImportPlugin(config),
    globPlugin(config),
    user.post,
    !isDev && prebuiltMapsPlugin(guard),
    build?.post,
  ]
  const plugins = order.flatMap((entry) => entry || [])
  // The stylesheet compiler runs the project's own tools, and so counts as a user's plugin.
  const foreign = new Set([...inOrder(user), css.compile].map(({ name }) => name))
  return {
    plugins,
    store,
    resolver,
    optimizers,
    guard,
    assets,
    createHtmlTransform: html.createDevTransform,
  }
}
