import { Worker, type WorkerOptions } from 'node:worker_threads'
import { PACKAGE_ROOT } from './package-info.ts'

/**
 * A helper takes none of Node's flags: they might open a debugger's port, or preload code that works
 * only on the main thread. Yarn's Plug'n'Play needs its preload to find any package.
 */
export function helperEnv(): NodeJS.ProcessEnv {
  const { NODE_OPTIONS: _, ...rest } = process.env
  return process.versions.pnp ? { ...process.env } : rest
}

/** `name` is a file in dist/node. `env` holds defaults for the thread's variables. */
export function startHelperThread(name: string, options: WorkerOptions = {}): Worker {
  const env = { ...(options.env as NodeJS.ProcessEnv), ...helperEnv() }
  return new Worker(`${PACKAGE_ROOT}/dist/node/${name}.cjs`, { ...options, execArgv: [], env })
}
