/** How the project's `vite build` is called. */
export interface BuildCommand {
  root?: string
  configFile?: string
  mode?: string
}

/** `urls` are the pages or entries, from the root. */
export type CheckJob =
  | ({ kind: 'build'; outDir: string } & BuildCommand)
  | ({ kind: 'dev'; urls: string[] } & BuildCommand)

export interface CheckResult {
  errors: string[]
  /** Warnings about what Subito does not support. */
  unsupported: string[]
  milliseconds: number
  /** Of a build: its HTML files, and the sources of its other entries. */
  pages: string[]
  entries: string[]
  /** The files of a build, or the modules that dev sent. */
  files: number
  bytes: number
}

export function noFindings(): CheckResult {
  return {
    errors: [],
    unsupported: [],
    milliseconds: 0,
    pages: [],
    entries: [],
    files: 0,
    bytes: 0,
  }
}
