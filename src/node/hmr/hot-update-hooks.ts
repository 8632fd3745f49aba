import fs from 'node:fs/promises'
import type { ModuleName, ModuleNode } from '../api/module-graph.ts'
import type { DevEnvironment, ViteDevServer } from '../api/plugin-api.ts'
import { decodeText } from '../base/text.ts'
import { createConfigContext } from '../container/context.ts'
import { sortedHooks } from '../container/hooks.ts'
import { pluginError } from '../container/plugin-error.ts'
import type { StallWatch } from '../container/stall-watch.ts'
import { waitForContent, type FileEvent } from './affected-modules.ts'

export interface HookVerdict {
  modules: ModuleNode[]
  isHandledByPlugin: boolean
}

/** Lets plugins change the list of modules that a file's change outdates. Gives each environment's. */
export async function runHotUpdateHooks(
  event: FileEvent & { timestamp: number },
  server: ViteDevServer,
  stalls: StallWatch,
): Promise<Record<string, HookVerdict>> {
  const { client, ssr } = server.environments
  const verdicts: Record<string, HookVerdict> = {}
  for (const { name, moduleGraph } of Object.values(server.environments)) {
    const modules = [...(moduleGraph.getModulesByFile(event.file) ?? [])]
    verdicts[name] = { modules, isHandledByPlugin: false }
  }
  const read = async (): Promise<string> => {
    await waitForContent(event.file)
    // Not synchronous: Nuxt's two servers share Vue's plugin, and both must see the old state first.
    return decodeText(await fs.readFile(event.file))
  }
  const base = createConfigContext(server.config.logger, true)

  function take({ name, moduleGraph }: DevEnvironment, chosen: ModuleName[]): void {
    const modules = chosen.flatMap((node) => moduleGraph.idToModuleMap.get(node?.id ?? '') ?? [])
    verdicts[name] = { modules, isHandledByPlugin: true }
  }
  const mixed = (): ModuleName[] => [
    ...new Set(
      [...verdicts.client.modules, ...verdicts.ssr.modules].flatMap(
        ({ id }) => server.moduleGraph.idToModuleMap.get(id!) ?? [],
      ),
    ),
  ]

  for (const environment of Object.values(server.environments)) {
    // One object for all hooks, since a plugin may replace `read` for those after it.
    const options = { ...event, read, server, modules: [] as ModuleName[] }
    // `handleHotUpdate` is the older hook: it hears of edits only, once for `client` and `ssr`.
    const takesOlder = environment === client && event.type === 'update'
    const plugins = environment.plugins.map(({ name, hotUpdate, handleHotUpdate }) => ({
      name,
      hotUpdate: hotUpdate ?? (takesOlder ? (handleHotUpdate as typeof hotUpdate) : undefined),
      api: { isOlder: !hotUpdate },
    }))
    for (const { plugin, handler } of sortedHooks(plugins, 'hotUpdate')) {
      const { isOlder } = plugin.api as { isOlder: boolean }
      const given = isOlder ? mixed() : verdicts[environment.name].modules
      const count = (options.modules = given).length
      try {
        const answer = handler.call({ ...base, environment }, options as never)
        const chosen =
          (await stalls(answer, plugin.name, 'hotUpdate', event.file)) ?? options.modules
        if (chosen === given && chosen.length === count) continue
        for (const each of isOlder ? [client, ssr] : [environment]) take(each, chosen)
      } catch (thrown) {
        throw pluginError(thrown, plugin.name)
      }
    }
  }
  return verdicts
}
