import type { PreviewServer, ResolvedConfig, ViteDevServer } from '../api/plugin-api.ts'
import { createConfigContext } from '../container/context.ts'
import { runParallel, sortedHooks } from '../container/hooks.ts'
import { callHook } from '../container/plugin-error.ts'
import type { StallWatch } from '../container/stall-watch.ts'
import { creditMiddlewares } from '../http/app.ts'

interface Servers {
  configureServer: ViteDevServer
  configurePreviewServer: PreviewServer
}

/** Runs the hooks that configure a server. The result runs the functions that they returned. */
export async function runServerHooks<Name extends keyof Servers>(
  name: Name,
  server: Servers[Name],
  stalls: StallWatch,
): Promise<() => Promise<void>> {
  const { config, middlewares } = server
  const context = createConfigContext(config.logger, name === 'configureServer')
  const run = (plugin: string, hook: () => unknown): Promise<unknown> =>
    callHook(stalls, plugin, name, () => creditMiddlewares(middlewares, plugin, hook))

  const postHooks: [plugin: string, hook: () => unknown][] = []
  for (const { plugin, handler } of sortedHooks<keyof Servers>(config.plugins, name)) {
    const returned = await run(plugin.name, () => Reflect.apply(handler, context, [server]))
    if (typeof returned === 'function') postHooks.push([plugin.name, returned as () => unknown])
  }
  return async () => {
    for (const [plugin, hook] of postHooks) await run(plugin, hook)
  }
}

/** Tells plugins that a server is down. */
export function runCloseHooks(
  name: 'closeServer' | 'closePreviewServer',
  { plugins, logger }: ResolvedConfig,
  stalls: StallWatch,
  ...args: unknown[]
): Promise<void> {
  const context = createConfigContext(logger, name === 'closeServer')
  return runParallel(sortedHooks(plugins, name), ({ plugin, handler }) =>
    callHook(stalls, plugin.name, name, () => Reflect.apply(handler, context, args)),
  )
}
