/**
 * With its defaults, @rollup/plugin-commonjs follows the rule in
 * syntax/commonjs-interop.ts; this file decides which modules it sees.
 */
import type * as Rollup from 'rollup'
import { withoutQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { createFilter } from '../../base/filter.ts'
import { isAbsolutePath, isFile, isInNodeModules } from '../../base/paths.ts'
import { escapeRegExp, readText } from '../../base/text.ts'
import { toArray } from '../../base/values.ts'
import { bundlerOf } from '../../compat/bundlers.ts'
import { pinOrigin } from '../../container/error-origin.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { lexModule } from '../../syntax/imports.ts'
import { wantsSourceMaps } from './bundler.ts'
import { commonjsPathsPlugin } from './commonjs-paths.ts'
import { computedNamesPlugin } from './computed-names.ts'
import { mixedModulesPlugin } from './mixed-modules.ts'
import { thisExportsPlugin } from './this-exports.ts'

const COMMONJS_WORDS = /\b(?:require|module|exports)\b/
const STATIC_REQUIRE = /(?<![\w$.])require\s*\(\s*["'`]/

export function commonjsPlugin(resolver: Resolver): Plugin {
  return {
    name: 'commonjs',
    applyToEnvironment({ config }) {
      const isInScope = createScope(config, resolver)
      const converting = bundlerOf(config).convertsCommonJs
        ? [keepSourcesEsm(config, resolver)]
        : [mixedModulesPlugin(isInScope), createCommonjs(config, resolver)]
      const { consumer, resolve, build, root, define } = config
      const isForNode = consumer === 'server' && resolve.conditions.includes('node') && !build.lib
      const paths = isForNode && !define?.__dirname ? [commonjsPathsPlugin(root, isInScope)] : []
      return [...paths, computedNamesPlugin(), thisExportsPlugin(isInScope), ...converting]
    },
  }
}

/** Rolldown finds CommonJS by itself, but also where it should not look. */
function keepSourcesEsm(config: ResolvedConfig, resolver: Resolver): Plugin {
  const isInScope = createScope(config, resolver)
  return {
    name: 'vite:keep-sources-esm',
    transform: {
      filter: { id: { exclude: /\/node_modules\// }, code: /\b(?:module|exports)\b/ },
      handler: (code, id) => (isInScope(id) ? null : { code: `${code}\nexport {}`, map: null }),
    },
  }
}

async function createCommonjs(config: ResolvedConfig, resolver: Resolver): Promise<Plugin> {
  const { include: _, exclude: __, ...options } = config.build.commonjsOptions
  const extensions = [...(options.extensions ?? ['.js']), '.cjs', '.mjs']
  const hasExtension = new RegExp(`(?:${extensions.map(escapeRegExp).join('|')})$`)
  const isInScope = createScope(config, resolver)
  const isPlainlyEsm = createEsmCheck()
  const { default: create } = await import('@rollup/plugin-commonjs')
  const commonjs = (create as unknown as (options: object) => Rollup.Plugin)({
    sourceMap: wantsSourceMaps(config),
    transformMixedEsModules: true,
    ...options,
    extensions,
  }) as Rollup.Plugin & Pick<Rollup.FunctionPluginHooks, 'options' | 'load' | 'transform'>

  return {
    ...commonjs,
    options(given) {
      const changed = commonjs.options.call(this, given) as { plugins: Rollup.Plugin[] }
      const [resolving, ...others] = changed.plugins
      const resolveId = resolving.resolveId as Rollup.ResolveIdHook
      const scoped: Rollup.ResolveIdHook = function (...args) {
        // It loads each file that it resolves, to learn its kind. ES modules need no look, and
        // two sources that resolve each other from a transform would wait for ever.
        const load = (file: { id: string }): unknown =>
          isInScope(file.id) && !isPlainlyEsm(file.id)
            ? this.load(file).catch(pinOrigin)
            : { meta: {} }
        return resolveId.apply({ ...this, load } as Rollup.PluginContext, args)
      }
      return { ...changed, plugins: [{ ...resolving, resolveId: scoped }, ...others] }
    },
    load: {
      filter: { id: /commonjs/ },
      handler: commonjs.load as (id: string) => Promise<Rollup.LoadResult>,
    },
    transform: {
      filter: { id: hasExtension },
      async handler(code, id) {
        if (!isInScope(id)) return null
        // The plugin would parse every ES module only to leave it alone.
        const mayBeMixed = options.transformMixedEsModules
          ? COMMONJS_WORDS.test(code)
          : options.transformMixedEsModules !== false && STATIC_REQUIRE.test(code)
        if (!mayBeMixed && (id.endsWith('.mjs') || (await isEsModule(code, id)))) return null
        return commonjs.transform.call(this, code, id, { attributes: {} })
      },
    },
  }
}

/** Says yes only for a file with module syntax and no word of CommonJS. Installed files stay as they are. */
function createEsmCheck(): (id: string) => boolean {
  const verdicts = new Map<string, boolean>()
  return (id) => {
    if (!verdicts.has(id)) {
      const code = isInNodeModules(id) && isFile(id) ? readText(id) : ''
      verdicts.set(id, /^export\b/m.test(code) && !/\brequire\s*\(|\bexports\b/.test(code))
    }
    return verdicts.get(id)!
  }
}

async function isEsModule(code: string, id: string): Promise<boolean> {
  if (!/\b(?:import|export)\b/.test(code)) return false
  return lexModule(code, id).then(
    ({ hasModuleSyntax }) => hasModuleSyntax,
    // The full parser gives the better error.
    () => false,
  )
}

/**
 * As in dev, CommonJS is looked for in every package but the project's own: a UMD script among the
 * sources must still find no `module`, and set its global.
 */
function createScope({ root, build }: ResolvedConfig, resolver: Resolver): (id: string) => boolean {
  const { include, exclude } = build.commonjsOptions
  const isIncluded = createFilter(include, exclude, { resolve: root })
  const hasIncludes = toArray(include).length > 0
  const isNotExcluded = createFilter(undefined, exclude, { resolve: root })

  // A virtual id such as `/@styles.js` looks like a path in no package.
  const isForeign = (id: string): boolean =>
    resolver.isInOtherPackage(id) && isFile(withoutQuery(id))

  return (id) =>
    id.endsWith('.cjs') ||
    (hasIncludes && isIncluded(id)) ||
    (isAbsolutePath(id) && isNotExcluded(id) && (isInNodeModules(id) || isForeign(id)))
}
