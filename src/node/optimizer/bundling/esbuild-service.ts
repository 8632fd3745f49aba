import type * as Esbuild from 'esbuild'
import { loadEsbuildCopy, PROCESS_GONE } from '../../base/esbuild.ts'

export interface EsbuildService {
  /** When the process dies, the task runs again from its start, with a new one. */
  use<T>(task: (build: typeof Esbuild.build) => Promise<T>): Promise<T>
  stop(): Promise<void>
}

/** A package may be what kills the process. */
const MAX_ATTEMPTS = 3

/**
 * A copy of esbuild with a child process of its own. Stopping that process gives back the memory
 * that bundling took and ends a bundle at once, without harm to other users of esbuild.
 */
export function startEsbuild(): EsbuildService {
  let current = loadEsbuildCopy()
  let isStopped = false
  // Its process starts while the first modules are still being compiled.
  current.transform('').catch(() => {})
  return {
    async use(task) {
      for (let attempts = 1; ; attempts++) {
        const used = current
        try {
          return await task(used.build)
        } catch (error) {
          if (isStopped || !PROCESS_GONE.test((error as Error).message)) throw error
          if (current === used) current = loadEsbuildCopy()
          if (attempts === MAX_ATTEMPTS) throw error
        }
      }
    },
    stop() {
      isStopped = true
      return current.stop()
    },
  }
}
