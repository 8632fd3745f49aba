/** Turns options and a tsconfig into the settings for one kind of file. Options win. */
import type { JsxOptions, TransformOptions } from 'oxc-transform'
import { splitQuery } from '../../../shared/urls.ts'
import type { ESBuildOptions, OxcOptions } from '../../api/script-options.ts'
import { withoutUndefined } from '../../base/values.ts'
import { esbuildOnlyOptions, jsxOfEsbuild } from '../../compat/esbuild-options.ts'
import type { CompilerOptions } from '../../resolver/tsconfig-file.ts'

export type OxcLanguage = NonNullable<TransformOptions['lang']>

export interface ScriptSettings {
  oxc: TransformOptions
  /** Options that only esbuild can serve, if there are any. */
  esbuild?: ESBuildOptions
}

export interface SettingsInput {
  lang: OxcLanguage
  oxc: OxcOptions
  esbuild?: ESBuildOptions
  /** Undefined for a file that no tsconfig governs. Its class fields are the language's own. */
  compilerOptions?: CompilerOptions
  isProduction: boolean
  /** Whether the file may get React Refresh, where the options ask for it. */
  mayRefresh: boolean
}

const EXTENSION = /\.[cm]?([jt]sx?)$/

/** A query's ending counts first, as in `App.vue?lang.ts`. */
export function languageOf(id: string): OxcLanguage {
  const [file, query] = splitQuery(id)
  return ((EXTENSION.exec(query) ?? EXTENSION.exec(file))?.[1] ?? 'js') as OxcLanguage
}

export function isTypeScript(lang: string): boolean {
  return lang === 'ts' || lang === 'tsx'
}

/** TypeScript's default, but for a tsconfig without a `target`, which counts as an old one. */
export function definesClassFields({ useDefineForClassFields, target }: CompilerOptions): boolean {
  if (typeof useDefineForClassFields === 'boolean') return useDefineForClassFields
  const edition = String(target).toLowerCase()
  return edition === 'esnext' || Number(edition.slice(2)) >= 2022
}

export function settingsFor(input: SettingsInput): ScriptSettings {
  const { lang, oxc, esbuild = {} } = input
  const compilerOptions = input.compilerOptions ?? {}
  const assignsFields =
    isTypeScript(lang) &&
    input.compilerOptions !== undefined &&
    !definesClassFields(compilerOptions)
  const keepsImports =
    compilerOptions.verbatimModuleSyntax === true ||
    compilerOptions.preserveValueImports === true ||
    /^(?:preserve|error)$/.test(String(compilerOptions.importsNotUsedAsValues))
  const isLegacy = compilerOptions.experimentalDecorators === true
  const strictNullChecks = compilerOptions.strictNullChecks ?? compilerOptions.strict
  return {
    esbuild: esbuildOnlyOptions(esbuild),
    oxc: {
      lang,
      sourceType: oxc.sourceType ?? 'module',
      target: oxc.target,
      define: oxc.define,
      inject: oxc.inject,
      plugins: oxc.plugins,
      helpers: oxc.helpers,
      jsx: jsxFor(input),
      assumptions: merge({ setPublicClassFields: assignsFields }, oxc.assumptions),
      typescript: merge(
        {
          onlyRemoveTypeImports: keepsImports,
          removeClassFieldsWithoutInitializer: assignsFields,
          jsxPragma: text(compilerOptions.jsxFactory),
          jsxPragmaFrag: text(compilerOptions.jsxFragmentFactory),
        },
        oxc.typescript,
      ),
      decorator: merge(
        {
          legacy: isLegacy,
          emitDecoratorMetadata: isLegacy && compilerOptions.emitDecoratorMetadata === true,
          strictNullChecks: typeof strictNullChecks === 'boolean' ? strictNullChecks : undefined,
        },
        oxc.decorator,
      ),
    },
  }
}

/** `runtime` stays unset where nothing chooses one: the file then decides. */
function jsxFor(input: SettingsInput): JsxOptions | 'preserve' {
  const { oxc, esbuild = {}, compilerOptions = {}, isProduction, mayRefresh } = input
  const fromEsbuild = jsxOfEsbuild(esbuild)
  if ((oxc.jsx ?? fromEsbuild) === 'preserve') return 'preserve'
  const jsx = merge<JsxOptions>(
    { development: !isProduction, throwIfNamespace: false },
    jsxOfTsconfig(compilerOptions),
    fromEsbuild === 'preserve' ? undefined : fromEsbuild,
    oxc.jsx as JsxOptions | undefined,
  )
  if (jsx.pragma || jsx.pragmaFrag) jsx.runtime ??= 'classic'
  if (jsx.importSource) jsx.runtime ??= 'automatic'
  // Each runtime refuses the other's options.
  const unused = jsx.runtime === 'classic' ? ['importSource'] : ['pragma', 'pragmaFrag']
  for (const option of unused) delete jsx[option as keyof JsxOptions]
  if (!mayRefresh || !jsx.refresh) delete jsx.refresh
  return jsx
}

/** `preserve` tells tsc that another tool compiles JSX, and that tool is this one. */
function jsxOfTsconfig(compilerOptions: CompilerOptions): JsxOptions {
  const mode = text(compilerOptions.jsx)?.toLowerCase()
  return {
    runtime: mode === 'react' ? 'classic' : mode?.startsWith('react-jsx') ? 'automatic' : undefined,
    importSource: text(compilerOptions.jsxImportSource),
    pragma: text(compilerOptions.jsxFactory),
    pragmaFrag: text(compilerOptions.jsxFragmentFactory),
  }
}

function text(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined
}

/** Later layers win, but never with `undefined`. */
function merge<Options extends object>(...layers: (Options | undefined)[]): Options {
  return Object.assign({}, ...layers.map((layer) => withoutUndefined(layer ?? {})))
}
