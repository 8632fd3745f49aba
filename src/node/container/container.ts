import type * as Rollup from 'rollup'
import type { DevEnvironment, PluginContainer } from '../api/plugin-api.ts'
import { createPluginMeta } from './context.ts'
import { runParallel, sortedHooks } from './hooks.ts'
import { ModuleHooks, type HookServices } from './module-hooks.ts'
import { ModuleRun } from './module-run.ts'
import { DevPluginContext } from './plugin-context.ts'
import { callHook } from './plugin-error.ts'
import { createStallWatch } from './stall-watch.ts'

type LifecycleHook = 'options' | 'buildStart' | 'watchChange' | 'buildEnd' | 'closeBundle'

export interface Container extends Pick<HookServices, 'observers' | 'stalls'> {
  hooksFor(ssr: boolean): ModuleHooks
  /** Runs `buildStart` unless it has begun. It never waits for a run that the caller may be part of. */
  ensureStarted(): Promise<void> | undefined
  /** The public face. Calls that name no side go to `ssr` or to the client, as chosen here. */
  facade(ssrByDefault: boolean): PluginContainer
}

interface ContainerWatching {
  cover(file: string): void
  /** Runs the `buildStart` hooks, and knows from then on which writes were theirs. */
  runStart(start: () => Promise<void>): Promise<void>
}

/** Runs Rollup's hooks in dev, for the two environments. */
export function createContainer(
  environments: Record<'client' | 'ssr', DevEnvironment>,
  watching: ContainerWatching,
): Container {
  const { config, logger } = environments.client
  const services: HookServices = {
    meta: createPluginMeta(true),
    stalls: createStallWatch(logger),
    observers: new Set(),
    watch: watching.cover,
  }
  const client = new ModuleHooks(environments.client, services)
  const server = new ModuleHooks(environments.ssr, services)
  const hooksFor = (ssr: boolean): ModuleHooks => (ssr ? server : client)
  let started: Promise<void> | undefined
  let closed: Promise<void> | undefined

  // A plugin that serves both environments hears of each event once, as the client.
  function hooksNamed<Name extends LifecycleHook>(
    name: Name,
  ): ReturnType<typeof sortedHooks<Name>> {
    return sortedHooks(
      [...new Set([...environments.client.plugins, ...environments.ssr.plugins])],
      name,
    )
  }

  async function call(
    { plugin, handler }: ReturnType<typeof hooksNamed<LifecycleHook>>[number],
    name: LifecycleHook,
    args: unknown[],
  ): Promise<unknown> {
    const context = new DevPluginContext(
      hooksFor(!environments.client.plugins.includes(plugin)),
      plugin,
    )
    return callHook(services.stalls, plugin.name, name, () => Reflect.apply(handler, context, args))
  }

  function callAll(name: LifecycleHook, ...args: unknown[]): Promise<void> {
    return runParallel(hooksNamed(name), (hook) => call(hook, name, args))
  }

  async function start(): Promise<void> {
    let options: Rollup.InputOptions = { ...config.build.rollupOptions }
    for (const hook of hooksNamed('options'))
      options = (await call(hook, 'options', [options])) ?? options
    await callAll('buildStart', { ...options, plugins: environments.client.plugins })
  }

  async function close(): Promise<void> {
    if (!started) return
    try {
      await callAll('buildEnd')
    } finally {
      await callAll('closeBundle')
    }
  }

  // `started` and `closed` must be set before any hook runs, since a hook may call back into the server.
  const buildStart = (): Promise<void> =>
    (started ??= Promise.resolve().then(() => watching.runStart(start)))

  return {
    hooksFor,
    observers: services.observers,
    stalls: services.stalls,
    ensureStarted: () => (started ? undefined : buildStart()),
    facade: (ssrByDefault) => ({
      buildStart,
      resolveId: (source, importer = `${config.root}/index.html`, options = {}) =>
        hooksFor(options.ssr ?? ssrByDefault).resolveId(source, importer, options),
      load: (id, options) => hooksFor(options?.ssr ?? ssrByDefault).callLoad(new ModuleRun(id)),
      async transform(code, id, options) {
        const run = new ModuleRun(id)
        run.code = code
        run.addStep({ map: options?.inMap })
        await hooksFor(options?.ssr ?? ssrByDefault).transform(run)
        return {
          code: run.code,
          get map() {
            return run.combinedMap()
          },
        }
      },
      watchChange: (id, change) => callAll('watchChange', id, change),
      getModuleInfo: (id) => hooksFor(ssrByDefault).getModuleInfo(id),
      close: () => (closed ??= Promise.resolve().then(close)),
    }),
  }
}
