import type { ModuleNode } from '../api/module-graph.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import type { Graph } from '../graph/module-graph.ts'
import type { FileGuard } from '../http/file-guard.ts'
import type { Checks } from './checks.ts'
import type { ModuleRecord } from './record.ts'
import type { Stamps } from './stamps.ts'

/** What recalling a module needs from its environment and from the server. */
export interface RecallContext {
  hooks: ModuleHooks
  graph: Graph
  guard: FileGuard
  checks: Checks
  stamps: Stamps
  /** By file, for the modules whose hooks wrote code in this run, or were spared that. */
  owners: Map<string, { token: string; isRecalled: boolean; isCurrent(): boolean }>
  debug: ((message: string) => void) | undefined
  takeRecord(id: string): ModuleRecord | undefined
  /** `make` runs when the server is idle. Without a record, the old one is dropped. */
  putRecord(id: string, make: () => ModuleRecord | undefined): void
  takeSnapshot(id: string): Buffer | undefined
  /** As `putRecord`. */
  putSnapshot(id: string, make: () => string | undefined): void
  /** Whether a built-in `transform` hook goes by the code, the config and `settingsOf` alone. */
  isPure(plugin: string): boolean
  /** A digest of the compiler's settings for a module. It throws for a broken tsconfig. */
  settingsOf(id: string): string
  /** Whether results of the plugin are stored at all. */
  isStored(plugin: string): boolean
  /** Whether its hooks may run behind the page. */
  mayDefer(plugin: string): boolean
  /** Whether a check has found that it must run before the page does. */
  isEager(name: `${'plugin' | 'module'} ${string}`): boolean
  /** Resolves once no other module is being compiled. */
  othersCompiled(id: string): Promise<void>
  /** Runs once no check is left. */
  afterChecks(task: () => Promise<void>): void
  /** Runs once all is checked and saved. */
  whenIdle(task: () => Promise<void>): void
  /** Has the module updated. The culprit runs before the page from now on. */
  onStale(node: ModuleNode, culprit?: { plugin: string; isLoad?: boolean }): void
}
