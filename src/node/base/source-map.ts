import path from 'node:path'
import { attempt } from './attempt.ts'
import { decodePath, isExternalUrl } from './module-url.ts'
import { isAbsolutePath, isFile, normalizePath, pathOfFileUrl } from './paths.ts'

export interface SourceMap {
  version: number
  file?: string
  sourceRoot?: string
  sources: string[]
  sourcesContent?: (string | null)[]
  names: string[]
  mappings: string
  /** The places in `sources` of those that a debugger should step over. */
  ignoreList?: number[]
}

/** A source is a URL by the standard, and a path in many tools' maps. Gives a path, or a URL that has none. */
export function locateSource(source: string, folder: string, sourceRoot = ''): string {
  const isWhole = !sourceRoot || isAbsolutePath(source) || isExternalUrl(source)
  const whole = isWhole ? source : `${sourceRoot.replace(/\/$/, '')}/${source}`
  if (whole.startsWith('file:')) return attempt(() => pathOfFileUrl(whole)) ?? whole
  if (!isAbsolutePath(whole) && isExternalUrl(whole)) return whole
  const pathOf = (name: string): string =>
    normalizePath(isAbsolutePath(name) ? name : path.posix.join(folder, name))
  const isEscaped = whole.includes('%') && !isFile(pathOf(whole))
  return pathOf((isEscaped && decodePath(whole)) || whole)
}

export function emptyMap(): SourceMap {
  return { version: 3, sources: [], names: [], mappings: '' }
}

/** The comment, on a line of its own, that carries a map inside a script or a stylesheet. */
export function inlineMapComment(map: object, language: 'js' | 'css'): string {
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64')
  const directive = `# sourceMappingURL=data:application/json;base64,${encoded}`
  return language === 'js' ? `\n//${directive}` : `\n/*${directive} */`
}
