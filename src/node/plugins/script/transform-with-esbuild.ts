import type { TransformOptions, TransformResult, TsconfigRaw } from 'esbuild'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { ESBuildOptions } from '../../api/script-options.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { emptyMap } from '../../base/source-map.ts'
import { runEsbuild } from './esbuild.ts'
import { chainMaps } from './output.ts'
import { compilerOptionsFor } from './project-tsconfigs.ts'
import { definesClassFields, isTypeScript, languageOf } from './settings.ts'

export interface ESBuildTransformResult extends Omit<TransformResult, 'map'> {
  map: SourceMap
}

/** The tsconfig options that change esbuild's output, each with the option that overrides it. */
const TSCONFIG_OPTIONS: Record<string, keyof TransformOptions | undefined> = {
  alwaysStrict: undefined,
  experimentalDecorators: undefined,
  importsNotUsedAsValues: undefined,
  preserveValueImports: undefined,
  verbatimModuleSyntax: undefined,
  jsx: 'jsx',
  jsxFactory: 'jsxFactory',
  jsxFragmentFactory: 'jsxFragment',
  jsxImportSource: 'jsxImportSource',
}

/** Runs esbuild on one file, following its tsconfig. `inMap` maps `code` to its source. */
export async function transformWithEsbuild(
  code: string,
  filename: string,
  options: ESBuildOptions = {},
  inMap?: object | null,
  config?: ResolvedConfig,
  _watcher?: unknown,
): Promise<ESBuildTransformResult> {
  const { include: _include, exclude: _exclude, jsxInject: _jsxInject, ...own } = options
  const loader = own.loader ?? loaderOf(filename)
  const { sourcemap = true } = own
  const tsconfigRaw = tsconfigFor(filename, { ...own, loader }, config)
  const result = await runEsbuild(code, filename, { ...own, loader, sourcemap, tsconfigRaw })
  if (!result.map) return { ...result, map: emptyMap() }
  const map = JSON.parse(result.map) as SourceMap
  return { ...result, map: inMap ? chainMaps([inMap, map], filename) : map }
}

function loaderOf(filename: string): TransformOptions['loader'] {
  return (
    (/\.(css|json)$/.exec(filename)?.[1] as 'css' | 'json' | undefined) ??
    (languageOf(filename) as 'js')
  )
}

function tsconfigFor(
  filename: string,
  options: TransformOptions,
  config: ResolvedConfig | undefined,
): TsconfigRaw | string {
  if (typeof options.tsconfigRaw === 'string') return options.tsconfigRaw
  const found = (isTypeScript(options.loader!) && compilerOptionsFor(filename, config)) || {}
  // `preserve` is for tsc. Here it would leave JSX in the output.
  const inherited = { ...found, jsx: found.jsx === 'preserve' ? undefined : found.jsx }
  const all: Record<string, unknown> = { ...inherited, ...options.tsconfigRaw?.compilerOptions }
  const kept = Object.entries(TSCONFIG_OPTIONS)
    .filter(([, override]) => !override || options[override] === undefined)
    .map(([name]) => [name, all[name]])
  return {
    compilerOptions: {
      ...Object.fromEntries(kept),
      useDefineForClassFields: definesClassFields(all),
    },
  }
}
