import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { bundlerOf } from '../compat/bundlers.ts'
import { asPureBuiltIn } from '../container/hook-store.ts'
import { moduleTypeOf } from '../container/module-types.ts'
import { parseJson } from '../syntax/json.ts'
import { jsonToModule } from './json.ts'
import { compileScript } from './script/compile.ts'
import type { Selector } from './script/selection.ts'

/** Compiles a module to which a plugin has given a `moduleType` that its id does not show. Rolldown does so itself. */
export function declaredTypesPlugin(config: ResolvedConfig, select: Selector): Plugin {
  const plugin: Plugin = {
    name: 'subito:declared-types',
    applyToEnvironment: (own) =>
      own.config.command === 'serve' || !bundlerOf(own.config).compilesTypes,
    transform: {
      filter: { moduleType: ['ts', 'tsx', 'jsx', 'json', 'text'] },
      handler(source, id, options) {
        const type = options?.moduleType
        if (type === moduleTypeOf(id)) return undefined
        if (type === 'json' || type === 'text') {
          const data = type === 'json' ? parseJson(source, id) : source
          return { code: jsonToModule(data, config.json), map: { mappings: '' }, moduleType: 'js' }
        }
        // As for a server, since Fast Refresh goes by the id.
        const selected = select(`${config.root}/index.${type}`, source, true)
        return (
          selected &&
          compileScript(source, id, selected.settings).then(({ code, map }) => ({
            code,
            map: map(),
            moduleType: 'js',
          }))
        )
      },
    },
  }
  // It acts only after a hook that is not.
  return asPureBuiltIn(plugin, { settingsOf: () => '' })
}
