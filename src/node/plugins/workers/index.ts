import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { createWorkerFiles, type WorkerServices } from './worker-files.ts'
import { workerImportPlugin } from './worker-import.ts'
import { workerUrlPlugin } from './worker-url.ts'

export function workerPlugins(
  config: ResolvedConfig,
  services: WorkerServices,
): { worker: Plugin; workerUrl: Plugin } {
  const files = createWorkerFiles(config, services)
  return {
    worker: workerImportPlugin(config, files),
    workerUrl: workerUrlPlugin(files, services.assets),
  }
}
