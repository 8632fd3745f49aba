import path from 'node:path'
import type { PluginContext } from 'rollup'
import type { Plugin } from '../../api/plugin-api.ts'
import { isBareSpecifier } from '../../base/module-url.ts'
import { readText } from '../../base/text.ts'
import { toArray } from '../../base/values.ts'
import { isRuntimeModule, resolveSsrExternal } from '../../resolver/externals.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { shapeOf } from '../../syntax/commonjs-detection.ts'
import { INTEROP_NAMESPACE, interopImport } from '../../syntax/commonjs-interop.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import { usesRolldown } from './bundler.ts'

/**
 * Node has its own rule for importing CommonJS. So a server bundle takes only `module.exports` from
 * an external CommonJS package, and applies ours to that, as `ssrLoadModule` does.
 */
export function externalInteropPlugin(resolver: Resolver): Plugin {
  return {
    name: 'vite:external-interop',
    applyToEnvironment(environment) {
      const { consumer, build } = environment.config
      if (consumer !== 'server' || build.lib) return false
      // There Rolldown turns imports into `require` calls, and already applies our rule to them.
      const isRequiring = toArray(build.rollupOptions.output).some(({ format }) => format === 'cjs')
      if (usesRolldown(environment.config) && isRequiring) return false
      return createRewriter(resolver)
    },
  }
}

function createRewriter(resolver: Resolver): Plugin {
  /** By external id, for one build. */
  const verdicts = new Map<string, Promise<boolean>>()

  async function isCommonJs({ environment }: PluginContext, specifier: string): Promise<boolean> {
    const file = resolveSsrExternal(resolver, environment, specifier, undefined)
    if (!file?.endsWith('.js')) return file?.endsWith('.cjs') ?? false
    if (resolver.packages.around(path.posix.dirname(file))?.manifest.type === 'module') return false
    return (await shapeOf(readText(file))).format === 'commonjs'
  }

  async function needsInterop(
    context: PluginContext,
    specifier: string,
    importer: string,
  ): Promise<boolean> {
    if (!isBareSpecifier(specifier) || isRuntimeModule(specifier)) return false
    const { id, external } = (await context.resolve(specifier, importer)) ?? {}
    if (!id || !external) return false
    if (!verdicts.has(id)) verdicts.set(id, isCommonJs(context, id))
    return verdicts.get(id)!
  }

  return {
    name: 'vite:external-interop',
    buildStart: () => verdicts.clear(),
    transform: {
      // The CommonJS plugin's own imports stand for `require` calls, which get plain exports.
      filter: { id: { exclude: /\?commonjs-/ }, code: /\b(?:import|from)\b/ },
      async handler(code, id) {
        const { imports } = await lexModule(code, id)
        const edits: TextEdit[] = []
        // Imports are hoisted, so their stand-ins go to the top.
        let prelude = ''
        for (const [index, entry] of imports.entries()) {
          const { type, specifier, importStart: start, importEnd: end } = entry
          if (type === 'reexport-star' || !specifier) continue
          if (!(await needsInterop(this, specifier, id))) continue
          const statement = code.slice(start, end)
          if (type === 'dynamic') {
            const text = `${statement}.then((loaded) => ${INTEROP_NAMESPACE}(loaded.default))`
            edits.push({ start, end, text })
            continue
          }
          const binding = `__subito_cjs${index}`
          prelude += `${interopImport(statement, binding)} `
          edits.push({ start, end, text: `import ${binding} from ${JSON.stringify(specifier)};` })
        }
        if (edits.length === 0) return null
        const top = /^#!.*\n/.exec(code)?.[0].length ?? 0
        edits.unshift({ start: top, end: top, text: prelude })
        return toHookResult(editScript(code, edits, id))
      },
    },
  }
}
