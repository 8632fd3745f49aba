import type { PluginContainer } from '../api/plugin-api.ts'
import { withLazyFields } from '../base/lazy.ts'
import { withUnsupportedMembers } from '../compat/unsupported.ts'
import type { ModuleHooks } from './module-hooks.ts'
import { ModuleRun } from './module-run.ts'
import { WANTS_FILE } from './plugin-context.ts'
import type { PluginHost } from './plugin-host.ts'

/** The public face of one environment's hooks. */
export function createPluginContainer(hooks: ModuleHooks, host: PluginHost): PluginContainer {
  const { environment } = hooks
  const { root } = environment.config
  const container: PluginContainer = {
    buildStart: () => host.buildStart(),
    resolveId: (source, importer = `${root}/index.html`, options = {}) =>
      hooks.resolveId(
        source,
        importer,
        hooks.environment.config.consumer === 'server'
          ? { ...options, custom: { ...options.custom, [WANTS_FILE]: true } }
          : options,
      ),
    load: (id) => hooks.callLoad(new ModuleRun(id)),
    async transform(code, id, options) {
      const run = new ModuleRun(id)
      run.code = code
      run.addStep({ map: options?.inMap })
      await hooks.transform(run)
      return withLazyFields({ code: run.code }, { map: () => run.combinedMap() })
    },
    watchChange: (id, change) => host.watchChange(id, change, hooks),
    getModuleInfo: (id) => hooks.getModuleInfo(id),
    close: () => host.close(hooks),
  }
  const { plugins, moduleGraph, logger } = environment
  return withUnsupportedMembers(
    Object.assign(container, { environment, plugins, moduleGraph }),
    'pluginContainer',
    logger,
  )
}
