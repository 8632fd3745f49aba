/** Makes Vite plugins run inside a bundler that knows only Rollup's plugin interface. */
import type * as Rollup from 'rollup'
import type { BuildEnvironment, Plugin } from '../api/plugin-api.ts'
import { VITE_VERSION } from '../base/package-info.ts'
import { isWindows, normalizeId } from '../base/paths.ts'
import { andThen } from '../base/promises.ts'
import { bundlerOf } from '../compat/bundlers.ts'
import { isNativePlugin } from '../compat/native-plugins.ts'
import { BuildModuleTypes, withoutTypeFilter } from './build-module-types.ts'
import { createChunkMetadata } from './chunk-metadata.ts'
import { pinOrigin } from './error-origin.ts'
import type { WrapHook } from './hook-store.ts'
import type { Handler } from './hooks.ts'
import { parseInLanguage } from './parse.ts'
import { createStallWatch } from './stall-watch.ts'

const BUNDLER_HOOKS = [
  'options',
  'buildStart',
  'resolveId',
  'resolveDynamicImport',
  'load',
  'shouldTransformCachedModule',
  'transform',
  'moduleParsed',
  'buildEnd',
  'onLog',
  'outputOptions',
  'renderStart',
  'banner',
  'footer',
  'intro',
  'outro',
  'renderDynamicImport',
  'resolveFileUrl',
  'resolveImportMeta',
  'renderChunk',
  'augmentChunkHash',
  'generateBundle',
  'writeBundle',
  'renderError',
  'closeBundle',
  'watchChange',
  'closeWatcher',
] as const

/** Their hooks last as long as whole graphs take to load, which is no stall. */
const WAITS_FOR_OTHERS = new Set(['commonjs', 'vite:worker', 'vite:worker-import-meta-url'])

const RESOLVERS = new Set(['resolveId', 'resolveDynamicImport'])

export type BundlerHook = (typeof BUNDLER_HOOKS)[number]

/** A copy of the plugin in which each bundler hook's function is replaced. Filters and order stay. */
export function wrapHooks(
  plugin: Plugin | Rollup.Plugin,
  wrap: (name: BundlerHook, handler: Handler) => Handler,
): Rollup.Plugin {
  if (isNativePlugin(plugin)) return plugin as Rollup.Plugin
  const wrapped: Record<string, unknown> = { ...plugin }
  for (const name of BUNDLER_HOOKS) {
    const hook = plugin[name] as Handler | { handler: Handler | string } | string | undefined
    if (typeof hook === 'function') wrapped[name] = wrap(name, hook)
    else if (typeof hook === 'object' && typeof hook?.handler === 'function') {
      wrapped[name] = {
        ...hook,
        handler: wrap(name, hook.handler),
        // An `options` hook may set it.
        get filter() {
          return (hook as { filter?: unknown }).filter
        },
      }
    }
  }
  return wrapped as unknown as Rollup.Plugin
}

/**
 * The environment's plugins, each given `this.environment`, `this.meta.viteVersion`, the `ssr`
 * option and chunks that carry `viteMetadata`. Outputs must be generated one after another.
 */
export function toRollupPlugins(
  environment: BuildEnvironment,
  wrapHook?: WrapHook,
): Rollup.Plugin[] {
  const ssr = environment.config.consumer === 'server'
  const watchMode = Boolean(environment.config.build.watch)
  const parsesTypeScript = bundlerOf(environment.config).compilesTypes
  const types = new BuildModuleTypes(ssr)
  const metadata = createChunkMetadata()
  const watchStall = createStallWatch(environment.logger)
  const addSsrAt = (position: number) => (args: unknown[]) => {
    args[position] = { ssr, ...(args[position] as object) }
  }
  const preparers: Partial<Record<BundlerHook, (args: unknown[]) => void>> = {
    resolveId: addSsrAt(2),
    load: addSsrAt(1),
    renderChunk([, chunk, , meta]) {
      metadata.attach(chunk as Rollup.RenderedChunk)
      metadata.attachAll((meta as { chunks: Record<string, Rollup.RenderedChunk> }).chunks)
    },
    augmentChunkHash: ([chunk]) => metadata.attach(chunk as Rollup.RenderedChunk),
    generateBundle: ([, bundle]) => metadata.attachAll(bundle as Rollup.OutputBundle),
    writeBundle: ([, bundle]) => metadata.attachAll(bundle as Rollup.OutputBundle),
  }

  function adapt(plugin: Plugin, name: BundlerHook, own: Handler): Handler {
    const isStorable = name === 'load' || name === 'transform'
    const handler = isStorable
      ? types.follow(plugin, name, wrapHook?.({ plugin, name, handler: own, environment }) ?? own)
      : own
    const prepare = preparers[name]
    return function (...args) {
      if (this.environment !== environment) {
        this.environment = environment
        Object.assign(this.meta, { viteVersion: VITE_VERSION, watchMode })
        const { load, parse } = this as Partial<Rollup.PluginContext>
        if (parse && !parsesTypeScript) this.parse = parseInLanguage
        if (load)
          this.load = (module) =>
            load.call(this, { ...module, id: normalizeId(module.id) }).catch(pinOrigin)
      }
      prepare?.(args)
      const answer = handler.apply(this, args)
      // Rollup takes the first answer. Vue's `false` would leave a page or a worker out of a rebuild.
      if (name === 'shouldTransformCachedModule') return andThen(answer, (must) => must || null)
      const result = isWindows && RESOLVERS.has(name) ? andThen(answer, withNormalId) : answer
      return WAITS_FOR_OTHERS.has(plugin.name) ? result : watchStall(result, plugin.name, name)
    }
  }

  return [
    { name: 'subito:chunk-metadata', renderStart: metadata.clear },
    ...environment.plugins.map((plugin) =>
      withoutTypeFilter(wrapHooks(plugin, (name, handler) => adapt(plugin, name, handler))),
    ),
  ]
}

/** A plugin may answer with `path.resolve(…)`. An external's id is the plugin's to spell. */
function withNormalId(resolved: unknown): unknown {
  if (typeof resolved === 'string') return normalizeId(resolved)
  const { id, external } = Object(resolved) as Partial<Rollup.PartialResolvedId>
  return id && !external ? { ...(resolved as object), id: normalizeId(id) } : resolved
}
