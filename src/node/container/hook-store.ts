import type { PartialEnvironment, Plugin } from '../api/plugin-api.ts'
import type { Handler } from './hooks.ts'

export interface StorableHook {
  plugin: Plugin
  name: 'load' | 'transform'
  handler: Handler
  environment: PartialEnvironment
  /** The text that the module of a call was loaded with. Only dev knows it. */
  loadedTextOf?(context: unknown): string | undefined
}

/** Gives a handler that takes a pure hook's results from the store. */
export type WrapHook = (hook: StorableHook) => Handler

/** A built-in plugin whose hooks go by the module and by `settingsOf` alone has this. */
const PURE_BUILT_IN = Symbol.for('subito.pureBuiltIn')

export interface PureBuiltIn {
  /** It throws for a broken tsconfig. */
  settingsOf(id: string): string
  /** Makes a result's source map again, if the result `isRemappable`. */
  mapOf?(id: string, source: string): unknown
}

export function pureBuiltInOf(plugin: Plugin): PureBuiltIn | undefined {
  return (plugin as { [PURE_BUILT_IN]?: PureBuiltIn })[PURE_BUILT_IN]
}

export function asPureBuiltIn(plugin: Plugin, facts: PureBuiltIn): Plugin {
  return Object.assign(plugin, { [PURE_BUILT_IN]: facts })
}
