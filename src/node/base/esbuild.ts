/** Single passes of esbuild. It is required, as an `import()` would have Node scan it for export names. */
import { createRequire } from 'node:module'
import type * as Esbuild from 'esbuild'

const require = createRequire(import.meta.url)
export const PROCESS_GONE = /^The service (?:was stopped|is no longer running)/

/** A copy of esbuild never replaces a process that has died, so the next copy takes the call. */
export async function transform(
  source: string,
  options: Esbuild.TransformOptions,
  mayRetry = true,
): Promise<Esbuild.TransformResult> {
  const esbuild = require('esbuild') as typeof Esbuild
  try {
    return await esbuild.transform(source, options)
  } catch (error) {
    if (!PROCESS_GONE.test((error as Error).message)) throw error
    const file = require.resolve('esbuild')
    if (require.cache[file]?.exports === esbuild) delete require.cache[file]
    if (!mayRetry) throw error
    return transform(source, options, false)
  }
}

/**
 * Starts a process for this call alone. By default esbuild would keep one behind a thread, which
 * blocks its caller for ever if a preload fails there.
 */
export function transformSync(
  source: string,
  options: Esbuild.TransformOptions,
): Esbuild.TransformResult {
  const { ESBUILD_WORKER_THREADS: setting } = process.env
  process.env.ESBUILD_WORKER_THREADS = '0'
  try {
    return loadEsbuildCopy().transformSync(source, options)
  } finally {
    if (setting === undefined) delete process.env.ESBUILD_WORKER_THREADS
    else process.env.ESBUILD_WORKER_THREADS = setting
  }
}

/** It shares no process and no setting with other users of esbuild. */
export function loadEsbuildCopy(): typeof Esbuild {
  const file = require.resolve('esbuild')
  const shared = require.cache[file]
  delete require.cache[file]
  try {
    return require(file) as typeof Esbuild
  } finally {
    if (shared) require.cache[file] = shared
    else delete require.cache[file]
  }
}
