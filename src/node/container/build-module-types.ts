/** Rollup knows no module types, and Rolldown is told that compiled languages are JavaScript. So we keep them. */
import type * as Rollup from 'rollup'
import type { HookFilter, Plugin } from '../api/plugin-api.ts'
import { lazy } from '../base/lazy.ts'
import { andThen } from '../base/promises.ts'
import { compileHookFilter } from './filter.ts'
import type { Handler } from './hooks.ts'
import { moduleTypeAfter, moduleTypeOf } from './module-types.ts'
import { TransformOptions } from './transform-options.ts'

export class BuildModuleTypes {
  /** By id, for the modules whose type a hook has set. */
  readonly #types = new Map<string, string>()
  readonly #ssr: boolean

  constructor(ssr: boolean) {
    this.#ssr = ssr
  }

  /** A handler that gets the module's type, is filtered by it, and may change it. */
  follow(plugin: Plugin, name: 'load' | 'transform', handler: Handler): Handler {
    const types = this.#types
    const ssr = this.#ssr
    const note = (id: unknown, result: unknown): unknown => {
      const type = moduleTypeAfter(plugin.name, result)
      if (type) types.set(id as string, type)
      return result
    }
    if (name === 'load') {
      return function (...args) {
        // A watched build loads a module again.
        types.delete(args[0] as string)
        return andThen(handler.apply(this, args), (result) => note(args[0], result))
      }
    }
    const matches = lazy(() => compileHookFilter(typeFilterOf(plugin)))
    return function (...args) {
      const [code, id] = args as string[]
      const type = types.get(id) ?? moduleTypeOf(id)
      if (matches()?.(id, code, undefined, type) === false) return null
      const options = new TransformOptions(code, type, ssr)
      return andThen(handler.call(this, code, id, options), (result) =>
        note(id, TransformOptions.finish(options, result)),
      )
    }
  }
}

/** The plugin as a bundler gets it, with only that part of the filter which the bundler can judge. */
export function withoutTypeFilter(plugin: Rollup.Plugin): Rollup.Plugin {
  const filter = typeFilterOf(plugin)
  if (!filter) return plugin
  const rest = Array.isArray(filter) ? undefined : { id: filter.id, code: filter.code }
  return { ...plugin, transform: { ...plugin.transform, filter: rest } } as Rollup.Plugin
}

function typeFilterOf({ transform }: Plugin | Rollup.Plugin): HookFilter | undefined {
  const { filter } = Object(transform) as { filter?: HookFilter }
  const namesType = Array.isArray(filter)
    ? JSON.stringify(filter).includes('"moduleType"')
    : filter?.moduleType
  return namesType ? filter : undefined
}
