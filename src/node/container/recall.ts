import type { ModuleNode } from '../api/module-graph.ts'
import type { ModuleRun, TransformMemo } from './module-run.ts'

export interface CompileStart {
  node: ModuleNode
  run: ModuleRun
  isOnDisk: boolean
  isDependency: boolean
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
}

/** Lets the last run's results stand in for hooks during one compile, and keeps this one's. */
export interface Recall extends TransformMemo {
  readonly hasRecalled: boolean
  /** In place of the hooks' own. */
  load(): Promise<boolean>
  /** False when the module must be compiled again, without stored results. */
  isSound(failures: number): boolean
  finish(outcome: CompileOutcome): void
}
