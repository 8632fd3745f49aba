/** Plugins for Vite 8, SvelteKit 3 among them, filter hooks with lists of Rolldown's expressions. */
import { interpreter, type TopLevelFilterExpression } from '@rolldown/pluginutils/filter'

export type FilterExpression = TopLevelFilterExpression

interface Subject {
  id?: string
  code?: string
  importer?: string
  moduleType?: string
}

export function matchesExpressions(
  filter: FilterExpression[],
  { id = '', code = '', importer, moduleType = 'js' }: Subject,
): boolean {
  return interpreter(filter, code, id.replaceAll('\\', '/'), moduleType, importer)
}

const SUBJECTS: Partial<Record<string, (...args: (string | undefined)[]) => Subject>> = {
  resolveId: (id, importer) => ({ id, importer }),
  load: (id) => ({ id }),
  transform: (code, id, options) => ({ id, code, moduleType: Object(options).moduleType }),
  renderChunk: (code) => ({ code }),
}

/** For Rollup, which knows no such lists: a copy of the plugin whose handlers test them. */
export function withExpressionsInHandlers<Plugin extends object>(plugin: Plugin): Plugin {
  const changed = Object.entries(SUBJECTS).flatMap(([name, subjectOf]) => {
    const { filter, handler, ...rest } = Object(Reflect.get(plugin, name)) as {
      filter?: FilterExpression[]
      handler(...args: unknown[]): unknown
    }
    if (!Array.isArray(filter)) return []
    function filtered(this: unknown, ...args: string[]): unknown {
      return matchesExpressions(filter!, subjectOf!(...args)) ? handler.apply(this, args) : null
    }
    return [[name, { ...rest, handler: filtered }]]
  })
  return changed.length > 0 ? { ...plugin, ...Object.fromEntries(changed) } : plugin
}
