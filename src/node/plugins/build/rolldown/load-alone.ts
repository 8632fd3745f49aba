import type { ModuleInfo, PluginContext, ResolvedId, SourceDescription } from 'rollup'
import type { Plugin } from '../../../api/plugin-api.ts'
import { isFile } from '../../../base/paths.ts'
import { readText } from '../../../base/text.ts'
import { isNativePlugin } from '../../../compat/native-plugins.ts'
import { compileHookFilter } from '../../../container/filter.ts'
import { sortedHooks } from '../../../container/hooks.ts'

type Loaded = Pick<ModuleInfo, 'code' | 'moduleSideEffects'>
export type Load = (module: ResolvedId) => Promise<Loaded>

const SCRIPT = /^[^?#]*\.m?js$/
const RE_EXPORT = /\bexport\s*(?:\*|\{[^{}]*\}\s*(?:from\b|;?\s*$))/m

/**
 * Rolldown's `this.load` goes on to all that a module imports, which for a barrel is what the tracer
 * wants to spare. So a script that may be one is taken through the plugins' hooks here.
 */
export async function loadAlone(
  context: PluginContext,
  given: Plugin[],
  module: ResolvedId,
): Promise<Loaded> {
  const { id } = module
  const plugins = given.filter(Boolean)
  const isOpaque = plugins.some((plugin) => plugin instanceof Promise || isNativePlugin(plugin))
  const source = !isOpaque && SCRIPT.test(id) && isFile(id) && readText(id)
  if (!source || !RE_EXPORT.test(source)) return context.load(module)

  const loaded: Loaded = { code: source, moduleSideEffects: module.moduleSideEffects }
  for (const name of ['load', 'transform'] as const) {
    for (const { handler, filter } of sortedHooks(plugins, name)) {
      if (compileHookFilter(filter)?.(id, loaded.code!, undefined, 'js') === false) continue
      const args = name === 'load' ? [id] : [loaded.code, id]
      const result: unknown = await Reflect.apply(handler, Object.create(context), args)
      if (result == null) continue
      const own = (typeof result === 'string' ? { code: result } : result) as SourceDescription
      loaded.code = String(own.code ?? loaded.code)
      loaded.moduleSideEffects = own.moduleSideEffects ?? loaded.moduleSideEffects
      if (name === 'load') break
    }
  }
  return loaded
}
