/** What passes between the server and the thread in which Sass compiles. URLs travel as text. */
import type { SourceMap } from '../../../api/source-map.ts'
import type { BlockingPort } from '../../../base/blocking-port.ts'

export interface SassThreadData {
  /** The main file of the project's `sass`. */
  library: string
  /** Sass's importer asks here, and then blocks until the answer is there. */
  questions: BlockingPort
}

/** `job` is the number that the compile was started with. */
export type Question = { job: number; url: string } & (
  | { kind: 'canonicalize'; fromImport: boolean; containingUrl: string | undefined }
  | { kind: 'load' }
)

export type Answer =
  | { url: string | undefined }
  | { contents: string; syntax: string }
  | { error: { name: string; message: string } }

export interface SassFault {
  message: string
  sassMessage?: string
  span?: { url: string | undefined; start: { line: number; column: number } }
}

/** `printed` has the warnings, as Sass wrote them. */
export type SassOutcome = { printed: string } & (
  | { css: string; sourceMap?: SourceMap; loadedUrls: string[] }
  | { fault: SassFault }
)

export interface SassThread {
  compile(job: number, source: string, url: string, options: object): Promise<SassOutcome>
}
