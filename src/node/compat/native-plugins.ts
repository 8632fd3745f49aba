/** Rolldown's built-in plugins, such as the `replacePlugin` that Nuxt adds in dev. */
import type { Plugin } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { ROLLDOWN_ADVICE } from './rolldown-options.ts'

/** Rolldown knows them by their class, so it must get the very object. */
export function isNativePlugin({ name }: { name?: string }): boolean {
  return name?.startsWith('builtin:') === true
}

/** For the dev server and Rollup. Some have hooks that JavaScript can call. */
export function withCallableHooks(plugin: Plugin, isBuild: boolean): Plugin {
  if (!isNativePlugin(plugin)) return plugin
  const { transform } = plugin
  if (!transform && isBuild)
    throw new ProjectError('INVALID_CONFIG', `Rollup cannot run ${plugin.name}. ${ROLLDOWN_ADVICE}`)
  if (!transform) return plugin
  const hook = typeof transform === 'object' ? transform : { handler: transform }
  return {
    ...plugin,
    transform: {
      ...hook,
      handler(code, id, options) {
        return hook.handler.call(this, code, id, { moduleType: 'js', ...options } as typeof options)
      },
    },
  }
}
