import type { Plugin } from '../api/plugin-api.ts'
import { lazy } from '../base/lazy.ts'
import { compileHookFilter } from './filter.ts'

/**
 * Up to Vite 5 the built-in hooks were functions, which plugins such as UnoCSS and vue-i18n's run
 * with `call` or `apply`. This gives those methods to a `transform` that has a filter.
 */
export function withCallableTransform(plugin: Plugin): Plugin {
  const hook = plugin.transform
  if (typeof hook !== 'object') return plugin
  const { filter, handler } = hook
  const matches = lazy(() => compileHookFilter(filter))
  function run(
    this: ThisParameterType<typeof handler>,
    ...args: Parameters<typeof handler>
  ): unknown {
    const [code, id] = args
    return matches()?.(id, code) === false ? undefined : handler.apply(this, args)
  }
  Object.defineProperties(hook, {
    apply: { value: Function.prototype.apply.bind(run) },
    call: { value: Function.prototype.call.bind(run) },
    bind: { value: Function.prototype.bind.bind(run) },
  })
  return plugin
}
