/** Decides for each module whether it is compiled, and with which settings. */
import { withoutQuery } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { ESBuildOptions } from '../../api/script-options.ts'
import { createFilter } from '../../base/filter.ts'
import type { CompilerOptions, Tsconfig } from '../../resolver/tsconfig-file.ts'
import { parseJsonWithComments } from '../../syntax/json.ts'
import type { ProjectTsconfigs } from './project-tsconfigs.ts'
import { languageOf, settingsFor } from './settings.ts'
import type { OxcLanguage, ScriptSettings } from './settings.ts'

export interface Selected {
  settings: ScriptSettings
  tsconfig?: Tsconfig
  jsxInject?: string
}

export type Selector = (id: string, code: string, ssr: boolean) => Selected | undefined

/** React Refresh is for files that are JSX, or were before a plugin compiled them. */
export function usesJsx(id: string, code: string, importSource = 'react'): boolean {
  return (
    languageOf(id).endsWith('x') ||
    code.includes(`${importSource}/jsx-runtime`) ||
    code.includes(`${importSource}/jsx-dev-runtime`)
  )
}

export function createSelector(config: ResolvedConfig, tsconfigs: ProjectTsconfigs): Selector {
  const { oxc = {}, esbuild = {}, isProduction } = config
  if (oxc === false || esbuild === false) return () => undefined
  const isIncluded = createFilter(
    oxc.include ?? esbuild.include ?? /\.(?:[cm]?ts|[jt]sx)$/,
    oxc.exclude ?? esbuild.exclude ?? /\.js$/,
  )
  const jsx = typeof oxc.jsx === 'object' ? oxc.jsx : {}
  const passesRefreshFilter = createFilter(oxc.jsxRefreshInclude, oxc.jsxRefreshExclude)
  const hasRefreshFilter = Boolean(oxc.jsxRefreshInclude ?? oxc.jsxRefreshExclude)
  const forcedLanguage = oxc.lang ?? languageOfLoader(esbuild.loader)
  const raw = rawCompilerOptions(esbuild.tsconfigRaw)
  const jsxInject = oxc.jsxInject ?? esbuild.jsxInject
  // By tsconfig, then by kind of file. An edited tsconfig is a new object, which drops its entries.
  const cache = new WeakMap<object, Map<string, Selected>>()

  return (id, code, ssr) => {
    const included = isIncluded(id) || (id.includes('?') && isIncluded(withoutQuery(id)))
    const isRefreshFile = hasRefreshFilter ? passesRefreshFilter(id) : included
    if (!included && !isRefreshFile) return undefined
    const lang = (included && forcedLanguage) || languageOf(id)
    const mayRefresh =
      isRefreshFile &&
      !ssr &&
      Boolean(jsx.refresh) &&
      (lang.endsWith('x') || usesJsx(id, code, jsx.importSource))
    if (!included && !mayRefresh && lang === 'js') return undefined

    // Text in `tsconfigRaw` stands for the whole tsconfig; an object overrides single options.
    const readsTsconfig = lang !== 'js' && typeof esbuild.tsconfigRaw !== 'string'
    const tsconfig = readsTsconfig ? tsconfigs.forModule(id) : undefined
    let byKind = cache.get(tsconfig ?? raw)
    if (!byKind) cache.set(tsconfig ?? raw, (byKind = new Map()))
    const kind = mayRefresh ? `${lang} refresh` : lang
    if (!byKind.has(kind)) {
      const compilerOptions =
        (tsconfig ?? esbuild.tsconfigRaw) ? { ...tsconfig?.compilerOptions, ...raw } : undefined
      byKind.set(kind, {
        tsconfig,
        jsxInject: lang.endsWith('x') ? jsxInject : undefined,
        settings: settingsFor({ lang, oxc, esbuild, compilerOptions, isProduction, mayRefresh }),
      })
    }
    return byKind.get(kind)
  }
}

function languageOfLoader(loader: ESBuildOptions['loader']): OxcLanguage | undefined {
  return /^[jt]sx?$/.test(loader ?? '') ? (loader as OxcLanguage) : undefined
}

function rawCompilerOptions(raw: ESBuildOptions['tsconfigRaw']): CompilerOptions {
  const json = typeof raw === 'string' ? parseJsonWithComments(raw, 'esbuild.tsconfigRaw') : raw
  return { ...(json as { compilerOptions?: CompilerOptions } | undefined)?.compilerOptions }
}
