/** What is stored of one module's way through the plugins. */
import type { CustomPluginOptions } from 'rollup'
import type { TracedResolve } from '../container/module-run.ts'
import { lazy } from '../base/lazy.ts'
import type { Stamp } from './stamps.ts'

/** What a hook answered. */
export interface Output {
  code: string
  meta?: CustomPluginOptions | null
  readMap(): unknown
}

/** A call of a `transform` hook that changed the code. */
export interface Step extends Output {
  /** The hook's place among the environment's. */
  at: number
  /** A digest of the code that it was given. */
  input: string
  resolves?: TracedResolve[]
}

export interface ModuleRecord {
  /** Tells this record from the module's earlier ones. */
  token: string
  /** Digests of the code as it was loaded, and after the last plugin. */
  source: string
  result: string
  /** How many of its imports led nowhere. */
  failures: number
  steps: Step[]
  /** The plugin that loaded it. */
  loader?: string
  /** What its `load` gives depends on the modules that its plugin has seen. */
  waits?: boolean
  /** For a part of a file, such as a component's style: what was loaded, and its owner's token. */
  part?: Output & { owner: string }
  /** As hooks named them. */
  watchFiles: string[]
  /** Those that the guard was told to let through. */
  admitted: string[]
  stamps: Stamp[]
}

/** The source maps have a line of their own, which is parsed only when one is read. */
export function writeRecord(record: ModuleRecord): string {
  const maps = outputsOf(record).map((output) => output.readMap() ?? null)
  return `${JSON.stringify(record)}\n${JSON.stringify(maps)}`
}

export function readRecord(bytes: Buffer): ModuleRecord {
  const end = bytes.indexOf('\n')
  const record = JSON.parse(bytes.toString('utf8', 0, end)) as ModuleRecord
  // A copy, or it would keep the whole store in memory.
  const mapBytes = Buffer.from(bytes.subarray(end))
  const maps = lazy(() => JSON.parse(mapBytes.toString()) as unknown[])
  outputsOf(record).forEach((output, index) => (output.readMap = () => maps()[index]))
  return record
}

function outputsOf({ part, steps }: ModuleRecord): Output[] {
  return part ? [part, ...steps] : steps
}

/** Whether JSON would give it back, but for the classes of its objects. */
export function isData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null)
    return !['function', 'symbol', 'bigint'].includes(typeof value)
  const isPlain =
    Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]'
  return isPlain && depth < 20 && Object.values(value).every((each) => isData(each, depth + 1))
}
