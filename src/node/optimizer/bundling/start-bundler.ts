import { Worker } from 'node:worker_threads'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { PACKAGE_ROOT } from '../../base/package-info.ts'
import { connectThreads } from '../../base/thread-calls.ts'
import type { Bundler, BundlerEvents } from './bundler.ts'
import { bundlerSettingsOf } from './settings.ts'

/**
 * esbuild asks about every file. On the main thread each answer would wait behind the plugins'
 * work on source files, so the bundler gets a thread, unless its settings hold functions.
 */
export async function startBundler(
  config: ResolvedConfig,
  events: BundlerEvents,
): Promise<Bundler> {
  const settings = bundlerSettingsOf(config)
  if (!isPlainData(settings)) return (await import('./bundler.ts')).createBundler(settings, events)

  const script = `${PACKAGE_ROOT}/dist/node/bundler-thread.cjs`
  // esbuild's process is short-lived, and would spend much of its time on collecting garbage.
  const env = { GOGC: '400', ...process.env }
  const worker = new Worker(script, { workerData: settings, execArgv: [], env })
  const keepAlive = (isBusy: boolean): void => void (isBusy ? worker.ref() : worker.unref())
  const { remote, fail } = connectThreads<Bundler>(worker, () => events, keepAlive)
  worker.on('error', fail).unref()
  return {
    learn: remote.learn,
    bundle: remote.bundle,
    mapOf: remote.mapOf,
    doubt: remote.doubt,
    async stop() {
      void remote.stop().catch(() => {})
      worker.removeAllListeners('message').unref()
    },
  }
}

function isPlainData(value: unknown): boolean {
  try {
    structuredClone(value)
    return true
  } catch {
    return false
  }
}
