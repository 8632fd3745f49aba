import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { HookServices, ModuleHooks } from '../container/module-hooks.ts'
import type { Graph } from '../graph/module-graph.ts'
import type { UpdateHistory } from '../hmr/history.ts'
import type { FileGuard } from '../http/file-guard.ts'
import type { Optimizer } from '../optimizer/optimizer.ts'
import type { Packer } from '../pack/packer.ts'
import type { ModulePipeline } from '../pipeline/pipeline.ts'
import type { Usage } from '../store/usage.ts'

/** What the inspector looks at in one environment. */
export interface InspectorParts {
  environment: string
  config: ResolvedConfig
  guard: FileGuard
  graph: Graph
  hooks: ModuleHooks
  usage: Pick<Usage, 'list'>
  observers: HookServices['observers']
  pipeline: Pick<ModulePipeline, 'cached' | 'failed'>
  optimizer: Pick<Optimizer, 'list' | 'isDependency'>
  packer: Pick<Packer, 'pages'>
  history: UpdateHistory | undefined
  isClosed(): boolean
}
