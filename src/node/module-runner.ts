/** `vite/module-runner`. It is built apart from the rest, and imports nothing of Node. */
export type * from '../shared/runner/protocol.ts'
export type { EvaluatedModuleNode, ResolvedResult } from '../shared/runner/evaluated-modules.ts'
export type { ModuleEvaluator, ModuleRunnerContext } from '../shared/runner/evaluator.ts'
export type { HMRLogger } from '../shared/runner/hot-updates.ts'
export type { ModuleRunnerImportMeta } from '../shared/runner/import-meta.ts'
export type { ModuleRunnerHmr, ModuleRunnerOptions } from '../shared/runner/runner.ts'
export type { InterceptorOptions } from '../shared/runner/stack-traces.ts'

export { EvaluatedModules } from '../shared/runner/evaluated-modules.ts'
export { ESModulesEvaluator } from '../shared/runner/evaluator.ts'
export { createDefaultImportMeta, createNodeImportMeta } from '../shared/runner/import-meta.ts'
export { normalizeModuleId } from '../shared/runner/locations.ts'
export {
  ssrDynamicImportKey,
  ssrExportAllKey,
  ssrExportNameKey,
  ssrImportKey,
  ssrImportMetaKey,
  ssrModuleExportsKey,
} from '../shared/runner/protocol.ts'
export { ModuleRunner } from '../shared/runner/runner.ts'
export { createWebSocketModuleRunnerTransport } from '../shared/runner/web-socket-transport.ts'
