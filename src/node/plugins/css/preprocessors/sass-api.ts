/** The parts of Sass's API that are used. The package is an optional peer, so its own types may be absent. */
import type { SourceMap } from '../../../api/source-map.ts'

export interface SassResult {
  css: string
  sourceMap?: SourceMap
  loadedUrls: URL[]
}

export interface SassCompiler {
  /** `print` gets the warnings, unless the options have a logger. Sass itself does not take it. */
  compileStringAsync(
    source: string,
    options: Record<string, unknown>,
    print?: (text: string) => void,
  ): Promise<SassResult>
  dispose?(): Promise<void>
}

export interface SassImporter<Kind extends 'sync' | 'async' = 'async'> {
  canonicalize(
    url: string,
    context: { fromImport: boolean; containingUrl?: URL | null },
  ): Kind extends 'sync' ? URL | null : Promise<URL | null>
  load(url: URL): { contents: string; syntax: string; sourceMapUrl: URL }
}

export interface SassError extends Error {
  sassMessage?: string
  span?: { url?: URL | null; start: { line: number; column: number } }
}
