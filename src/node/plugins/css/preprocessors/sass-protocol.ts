/** What passes between the server and the thread in which Sass compiles. URLs travel as text. */
import type { MessagePort } from 'node:worker_threads'
import type { SourceMap } from '../../../api/source-map.ts'

export interface SassThreadData {
  /** The main file of the project's `sass`. */
  library: string
  /** Sass's importer asks here, and then blocks on `signal` until the answer is there. */
  questions: MessagePort
  signal: Int32Array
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
