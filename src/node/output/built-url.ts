import type { InternalModuleFormat } from 'rollup'
import { encodePath } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { specifierBetween } from './import-map.ts'

export type UrlConfig = Pick<ResolvedConfig, 'base' | 'experimental' | 'build' | 'isWorker'>

/** A file of the build, by its name below `outDir`. */
export interface BuiltFile {
  type: 'asset' | 'public'
  fileName: string
  /** `?query#fragment`, as it was written. */
  postfix?: string
}

/** The output file in which a URL stands. Only its folder matters to a relative URL. */
export interface TextHost {
  type: 'css' | 'html'
  fileName: string
}

export interface ScriptHost {
  fileName: string
  format: InternalModuleFormat
}

type Choice = { url: string } | { relativeUrl: string } | { runtime: string }

/** The URL by which a stylesheet or a page names a built file. */
export function builtUrlInText(config: UrlConfig, file: BuiltFile, host: TextHost): string {
  const choice = chooseUrl(config, file, host.fileName, host.type)
  if ('url' in choice) return choice.url
  if ('relativeUrl' in choice) return choice.relativeUrl
  throw new ProjectError(
    'INVALID_BUILT_URL',
    `renderBuiltUrl returned { runtime } for ${file.fileName} in ${host.fileName}, where no code runs. Return a string or { relative } when hostType is "${host.type}".`,
  )
}

/** The URL by which a chunk names a built file, or the code that computes it. */
export function builtUrlInScript(
  config: UrlConfig,
  file: BuiltFile,
  host: ScriptHost,
): string | { runtime: string } {
  const choice = chooseUrl(config, file, host.fileName, 'js')
  if ('url' in choice) return choice.url
  if ('runtime' in choice) return choice
  const ownUrl = ownUrlCode(host, config.isWorker)
  return { runtime: `new URL(${JSON.stringify(choice.relativeUrl)}, ${ownUrl}).href` }
}

function chooseUrl(
  { base, build, experimental }: UrlConfig,
  { type, fileName, postfix = '' }: BuiltFile,
  hostId: string,
  hostType: 'js' | 'css' | 'html',
): Choice {
  const ssr = Boolean(build.ssr)
  const custom = experimental.renderBuiltUrl?.(fileName + postfix, { type, hostId, hostType, ssr })
  if (custom && typeof custom === 'string') return { url: escapeOnce(custom) }
  const { runtime, relative } = typeof custom === 'object' ? { ...custom } : {}
  if (runtime) return { runtime }
  const isBaseRelative = base === '' || base === './'
  // A server's own location says nothing about where the browser finds a file.
  if (ssr || !(relative ?? isBaseRelative)) {
    return { url: (isBaseRelative && ssr ? '/' : base) + encodePath(fileName) + postfix }
  }
  return { relativeUrl: encodePath(specifierBetween(hostId, fileName)) + postfix }
}

/** Escapes what a URL cannot hold, and keeps the escapes that are there. */
function escapeOnce(url: string): string {
  return url.replace(/(?:[^!-~]|["<>\\`])+/gu, encodeURI)
}

/** Code for the URL of the running chunk. */
function ownUrlCode({ fileName, format }: ScriptHost, isWorker: boolean): string {
  if (format === 'es') return 'import.meta.url'
  if (format === 'system') return 'module.meta.url'
  if (isWorker) return 'self.location.href'
  // Once its first run is over, a classic script can only assume that it lies beside the page.
  const besidePage = `new URL(${JSON.stringify(encodePath(fileName))}, document.baseURI)`
  const inPage = `document.currentScript && document.currentScript.src || ${besidePage}`
  if (format === 'iife' || format === 'amd') return inPage
  // The split name keeps a later bundler from looking for a browser version of the built-in.
  const inNode = `require("u" + "rl").pathToFileURL(__filename)`
  const withoutPage = `typeof location === "undefined" ? ${inNode} : location.href`
  return `typeof document === "undefined" ? ${withoutPage} : ${inPage}`
}
