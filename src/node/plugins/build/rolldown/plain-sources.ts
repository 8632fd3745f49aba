/**
 * Compiling a file in a hook takes its code out of Rolldown and back, to be parsed twice. A plain
 * source is a TypeScript or JSX file that no hook would see, and Rolldown compiles it as it parses it.
 */
import type { TransformOptions } from 'oxc-transform'
import type * as Rollup from 'rollup'
import type { BuildEnvironment, Plugin } from '../../../api/plugin-api.ts'
import { attempt } from '../../../base/attempt.ts'
import { isInNodeModules } from '../../../base/paths.ts'
import { andThen } from '../../../base/promises.ts'
import { escapeRegExp } from '../../../base/text.ts'
import { isNativePlugin } from '../../../compat/native-plugins.ts'
import { compileHookFilter } from '../../../container/filter.ts'
import { sortedHooks } from '../../../container/hooks.ts'
import { wrapHooks } from '../../../container/rollup-adapter.ts'
import { LOAD_FALLBACK_NAME } from '../load-fallback.ts'
import { SCRIPT_PLUGIN_NAME } from '../../script/project-tsconfigs.ts'
import type { Selected, Selector } from '../../script/selection.ts'
import { languageOf, type OxcLanguage } from '../../script/settings.ts'
import { callParserSync } from '../../../syntax/native/calls.ts'
import { BARRELS_PLUGIN_NAME, type BarrelsApi } from '../barrels.ts'

type OxcSettings = Pick<TransformOptions, 'jsx' | 'typescript'>
type Config = BuildEnvironment['config']

const SOURCE_FILE = /^[^?#]*\.(tsx?|jsx)$/

/** Words that other options than JSX's concern, or on which a built-in plugin acts. */
const NOT_PLAIN = String.raw`\b(?:class|enum|namespace|module|exports|require|using|process|global|globalThis)\b|\bimport\s*[.(/]|\bexport\s*=|@jsx`

/** Their `code` filters look for the words above, or for text that compiling leaves as it is. */
const JUDGED_BY_SOURCE = new Set([
  'vite:define',
  'vite:worker-import-meta-url',
  'vite:asset-import-meta-url',
  'vite:keep-sources-esm',
  'vite:dynamic-import-vars',
  'vite:import-glob',
  'vite:build-import-analysis',
  'vite:unsplit-imports',
  'subito:import-attributes',
])

/** A source is plain only if these have nothing to do for it. */
const AFTER_COMPILING = new Set([SCRIPT_PLUGIN_NAME, BARRELS_PLUGIN_NAME])

/**
 * Gives the plugins, and Rolldown's `transform` options. Undefined where no source can be plain.
 * `sources` gets the text of each plain source, by its id.
 */
export function leavePlainSources(
  plugins: Rollup.Plugin[],
  config: Config,
  sources: Map<string, string>,
): { plugins: Rollup.Plugin[]; options: OxcSettings } | undefined {
  const select = plugins.find(({ name }) => name === SCRIPT_PLUGIN_NAME)?.api?.select as Selector
  const { oxc, esbuild, root } = config
  if (!select || [oxc, esbuild].some((own) => own && own.include)) return undefined
  // Rolldown takes one set of options. A file under another tsconfig keeps its hook.
  const options = optionsOf(attempt(() => select(`${root}/src/main.tsx`, '', false)))
  if (!options) return undefined

  const names = Object.keys(config.define ?? {}).map((key) => escapeRegExp(key.split('.')[0]))
  const notPlain = new RegExp([NOT_PLAIN, ...names.filter((name) => name !== 'import')].join('|'))
  const tracer = plugins.find(({ name }) => name === BARRELS_PLUGIN_NAME)?.api as
    | BarrelsApi
    | undefined
  const matchesOptions = createOptionsTest(options)
  let isSeenByHook = (_id: string, _code: string): boolean => true

  function plainTypeOf(id: string, code: string): OxcLanguage | undefined {
    const type = SOURCE_FILE.exec(id)?.[1] as OxcLanguage | undefined
    if (!type || isInNodeModules(id) || notPlain.test(code) || isSeenByHook(id, code))
      return undefined
    // A broken tsconfig is reported by the hook that compiles the file.
    const selected = attempt(() => select(id, code, false))
    return selected?.settings.oxc.lang === type && matchesOptions(selected, code) ? type : undefined
  }

  function adapt(plugin: Rollup.Plugin): Rollup.Plugin {
    if (AFTER_COMPILING.has(plugin.name)) {
      const hook = plugin.transform as Extract<Rollup.Plugin['transform'], { handler: unknown }>
      const filter = { ...hook.filter, moduleType: ['js'] }
      return { ...plugin, transform: { ...hook, filter } }
    }
    if (plugin.name !== LOAD_FALLBACK_NAME) return withCompiledCode(plugin, sources, options!)
    return wrapHooks(plugin, (_, load) => {
      return function (...args) {
        const id = args[0] as string
        // Rolldown loads every module again for each output.
        if (sources.has(id)) return { code: sources.get(id), moduleType: languageOf(id) }
        const code = load.apply(this, args) as string
        const moduleType = plainTypeOf(id, code)
        if (!moduleType) return code
        return andThen(tracer?.barrelsIn(code, id) ?? [], (barrels) => {
          if (barrels.length > 0) return code
          sources.set(id, code)
          const tsconfig = config.build.watch && select(id, code, false)!.tsconfig
          for (const file of tsconfig ? tsconfig.sources : []) this.addWatchFile(file)
          return { code, moduleType }
        })
      }
    })
  }

  // An `options` hook may add plugins.
  const finalList: Rollup.Plugin = {
    name: 'subito:plain-sources',
    options: {
      order: 'post',
      handler: (final) => void (isSeenByHook = createHookTest([final.plugins].flat(9) as Plugin[])),
    },
  }
  return { plugins: [...plugins.map(adapt), finalList], options }
}

/** A plugin that reads a module's `code` expects JavaScript, so it is compiled on demand. */
function withCompiledCode(
  plugin: Rollup.Plugin,
  sources: ReadonlyMap<string, string>,
  options: OxcSettings,
): Rollup.Plugin {
  function mend<Info extends Rollup.ModuleInfo | null>(info: Info): Info {
    if (!info || !sources.has(info.id)) return info
    const { id } = info
    const own = { ...options, lang: languageOf(id), sourceType: 'module' } as const
    const get = (): string => callParserSync(id, 'transform', id, sources.get(id)!, own).code
    return Object.defineProperty(info, 'code', { get })
  }
  return wrapHooks(plugin, (_, handler) => {
    return function (...args) {
      const { getModuleInfo, load } = this as Partial<Rollup.PluginContext>
      if (getModuleInfo) this.getModuleInfo = (id) => mend(getModuleInfo.call(this, id))
      if (load) this.load = (module) => load.call(this, module).then(mend)
      return handler.apply(this, args)
    }
  })
}

function createHookTest(plugins: Plugin[]): (id: string, code: string) => boolean {
  const seesAll = (plugin: Plugin): boolean =>
    plugin instanceof Promise || isNativePlugin(plugin) || plugin.moduleParsed !== undefined
  const given = plugins.filter(Boolean)
  if (given.some(seesAll)) return () => true
  const tests = sortedHooks(given, 'transform').flatMap(({ plugin: { name }, filter }) => {
    if (AFTER_COMPILING.has(name)) return []
    // Expressions can negate a test of the code, so an id alone does not rule them out.
    const matches = Array.isArray(filter) ? undefined : compileHookFilter(filter)
    if (!matches) return () => true
    return JUDGED_BY_SOURCE.has(name) ? matches : (id: string) => matches(id)
  })
  return (id, code) => tests.some((test) => test(id, code))
}

function createOptionsTest(common: OxcSettings): (selected: Selected, code: string) => boolean {
  const verdicts = new WeakMap<Selected, boolean>()
  function isCommon(selected: Selected): boolean {
    const own = optionsOf(selected)
    const keys =
      selected.settings.oxc.lang === 'jsx' ? (['jsx'] as const) : (['jsx', 'typescript'] as const)
    return keys.every((key) => JSON.stringify(own?.[key]) === JSON.stringify(common[key]))
  }
  return (selected, code) => {
    if (!verdicts.has(selected)) verdicts.set(selected, isCommon(selected))
    const { jsx } = selected.settings.oxc
    // With no runtime chosen, a file that imports React gets the classic one.
    const mayBeClassic = typeof jsx === 'object' && !jsx.runtime && /\bReact\b/.test(code)
    return verdicts.get(selected)! && !mayBeClassic
  }
}

/** Undefined when the settings hold more than Rolldown may apply to every module. */
function optionsOf(selected: Selected | undefined): OxcSettings | undefined {
  if (!selected || selected.jsxInject || selected.settings.esbuild) return undefined
  const { jsx, typescript, target, define, inject, plugins, helpers } = selected.settings.oxc
  if (target ?? define ?? inject ?? plugins ?? helpers) return undefined
  if (typeof jsx !== 'object' || jsx.runtime === 'classic' || jsx.development) return undefined
  const { runtime: _, ...rest } = jsx
  return {
    jsx: { ...rest, runtime: 'automatic' },
    typescript: { ...typescript, removeClassFieldsWithoutInitializer: undefined },
  }
}
