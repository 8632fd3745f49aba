import path from 'node:path'
import type { PluginContext } from 'rollup'
import type { Plugin } from '../../api/plugin-api.ts'
import { isBareSpecifier } from '../../base/module-url.ts'
import { requireAt } from '../../base/require.ts'
import { readText } from '../../base/text.ts'
import { toArray } from '../../base/values.ts'
import { bundlerOf } from '../../compat/bundlers.ts'
import { isRuntimeModule, resolveSsrExternal } from '../../resolver/externals.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { shapeOf } from '../../syntax/commonjs-detection.ts'
import { INTEROP_NAMESPACE, interopImport } from '../../syntax/commonjs-interop.ts'
import { importedNames } from '../../syntax/imported-names.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'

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
      if (bundlerOf(environment.config).convertsCommonJs && isRequiring) return false
      return createRewriter(resolver)
    },
  }
}

function createRewriter(resolver: Resolver): Plugin {
  /** By external id, for one build: the names that Node finds, or undefined for an ES module. */
  const verdicts = new Map<string, Promise<Set<string> | undefined>>()

  async function isCommonJs(file: string): Promise<boolean> {
    if (!file.endsWith('.js')) return file.endsWith('.cjs')
    if (resolver.packages.around(path.posix.dirname(file))?.manifest.type === 'module') return false
    return (await shapeOf(readText(file))).format === 'commonjs'
  }

  async function commonJsNamesOf(
    { environment }: PluginContext,
    specifier: string,
  ): Promise<Set<string> | undefined> {
    const file = resolveSsrExternal(resolver, environment, specifier, undefined)
    if (!file || !(await isCommonJs(file))) return undefined
    return namesThatNodeFinds(file)
  }

  /** An import that Node reads rightly stays, so that a second bundler may take the package's ES build. */
  async function needsInterop(
    context: PluginContext,
    specifier: string,
    importer: string,
    wanted: string[],
  ): Promise<boolean> {
    if (!isBareSpecifier(specifier) || isRuntimeModule(specifier)) return false
    const { id, external } = (await context.resolve(specifier, importer)) ?? {}
    if (!id || !external) return false
    if (!verdicts.has(id)) verdicts.set(id, commonJsNamesOf(context, id))
    const names = await verdicts.get(id)
    return names !== undefined && !wanted.every((name) => names.has(name))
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
          const statement = code.slice(start, end)
          const wanted = type === 'dynamic' ? ['*'] : importedNames(statement)
          if (!(await needsInterop(this, specifier, id, wanted))) continue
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

/** As Node reads them from the text, but for `default`, which has another meaning there. */
async function namesThatNodeFinds(entry: string): Promise<Set<string>> {
  const { init, parse } = await import('cjs-module-lexer')
  await init()
  const names = new Set<string>()
  const files = new Set([entry])
  try {
    for (const file of files) {
      const { exports, reexports } = parse(readText(file))
      for (const name of exports) if (name !== 'default') names.add(name)
      for (const specifier of reexports) files.add(requireAt(file).resolve(specifier))
    }
  } catch {
    // The names that are missing then come through `module.exports`.
  }
  return names
}
