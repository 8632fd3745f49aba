import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { OxcOptions } from '../../api/script-options.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { chainMaps, deferredMap } from './output.ts'
import { compilerOptionsFor } from './project-tsconfigs.ts'
import { languageOf, settingsFor } from './settings.ts'

export interface OxcTransformResult {
  code: string
  /** Absent with `sourcemap: false`. Its fields are computed when one is first read. */
  map?: SourceMap
  /** Always empty: a file that oxc warns about is compiled by esbuild instead. */
  warnings: string[]
}

/**
 * Compiles TypeScript or JSX, following the file's tsconfig. `inMap` maps `code` to its source.
 * With `config`, tsconfigs come from that server's cache and are watched by it.
 */
export async function transformWithOxc(
  code: string,
  filename: string,
  options: OxcOptions = {},
  inMap?: object | null,
  config?: ResolvedConfig,
  _watcher?: unknown,
): Promise<OxcTransformResult> {
  const lang = options.lang ?? languageOf(filename)
  const settings = settingsFor({
    lang,
    oxc: options,
    compilerOptions: lang === 'js' ? undefined : compilerOptionsFor(filename, config),
    isProduction: config?.isProduction ?? true,
    mayRefresh: true,
  })
  const { compileScript } = await import('./compile.ts')
  const output = await compileScript(code, filename, settings)
  const map = (): SourceMap => (inMap ? chainMaps([inMap, output.map()], filename) : output.map())
  return {
    code: output.code,
    map: options.sourcemap === false ? undefined : deferredMap(map),
    warnings: [],
  }
}
