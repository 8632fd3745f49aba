import type { ModuleNode, TransformResult } from '../api/module-graph.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { Memo } from '../base/memo.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import type { Graph } from '../graph/module-graph.ts'
import type { FileGuard } from '../http/file-guard.ts'
import type { Packages } from '../resolver/packages.ts'
import type { Dependencies } from './dependencies.ts'
import type { CompiledModule } from './types.ts'

export interface CompilerParts {
  config: ResolvedConfig
  hooks: ModuleHooks
  graph: Graph
  guard: FileGuard
  dependencies: Dependencies
  memo: Memo
  packages: Packages
  /** What a module's node shows as its `transformResult`. */
  resultOf(compiled: CompiledModule): TransformResult
  /** A module's file was read: the watcher should cover it. */
  onFileUsed(file: string): void
  /** These modules lost their last importer. */
  onPrune(nodes: ModuleNode[], importer: ModuleNode): void
}

export interface PipelineParts extends CompilerParts {
  /** Runs the plugins' `buildStart`, unless it has begun. */
  ensureStarted(): Promise<void> | undefined
  /** Someone outside has asked for this module. */
  onRequest?(node: ModuleNode): void
  /** A file differs from what was compiled, and the watcher has not said so. */
  onMissedChange(file: string, exists: boolean): Promise<void>
}
