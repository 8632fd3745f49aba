import type { ModuleNode } from '../api/module-graph.ts'
import type { ModuleRun, TransformMemo } from './module-run.ts'

export interface CompileStart {
  node: ModuleNode
  run: ModuleRun
  isOnDisk: boolean
  isDependency: boolean
  /** Of its file, from before any read. */
  signature: string
  /** Its plugins have given no result for it in this run. */
  isFirst: boolean
  /** False after stored results have led to a wrong one. */
  mayRecall: boolean
}

export interface CompileOutcome {
  /** What its hooks watch, by the watcher's names. */
  watched: string[]
  /** The signatures of the files that it came from. */
  inputs: ReadonlyMap<string, string>
  /** How many of its imports lead nowhere. */
  failures: number
  /** Whether this is still the module's result. */
  isCurrent(): boolean
  /** How it was linked, as JSON. Absent where a snapshot could not restore that. */
  links?: () => unknown
}

/** A module as it left the last plugin in the last run. Its file has not changed since. */
export interface Snapshot {
  /** What the pipeline gave as `links`. */
  links: unknown
  readCode(): string
  /** It has become the module's result. The calls that it stands in for are owed from now on. */
  adopt(outcome: CompileOutcome): void
  /** Takes the run through the hooks, with stored results. False unless that gives this code. */
  replay(): Promise<boolean>
  /** Whether that has succeeded, which gives the run its source maps. */
  isReplayed(): boolean
}

/** Lets the last run's results stand in for hooks during one compile, and keeps this one's. */
export interface Recall extends TransformMemo {
  readonly hasRecalled: boolean
  /** Undefined unless the module needs neither a read nor a hook before the page is up. */
  snapshot(): Snapshot | undefined
  /** In place of the hooks' own. */
  load(): Promise<boolean>
  /** False when the module must be compiled again, without stored results. */
  isSound(failures: number): boolean
  finish(outcome: CompileOutcome): void
}
