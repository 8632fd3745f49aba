import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { startBundlerThread, type BundlerThread } from './bundler-thread.ts'
import type { PreBundler, BundlerEvents } from './bundler.ts'
import { startEsbuild } from './esbuild-service.ts'
import { bundlerSettingsOf } from './settings.ts'

/**
 * esbuild asks about every file. On the main thread each answer would wait behind the plugins'
 * work on source files, so the bundler gets a thread, unless its settings hold functions.
 */
export async function startBundler(
  config: ResolvedConfig,
  events: BundlerEvents,
  thread?: BundlerThread,
): Promise<PreBundler> {
  const settings = bundlerSettingsOf(config)
  if (isPlainData(settings)) return (thread ?? startBundlerThread()).use(settings, events)
  void thread?.stop()
  return (await import('./bundler.ts')).createBundler(settings, events, startEsbuild())
}

function isPlainData(value: unknown): boolean {
  try {
    structuredClone(value)
    return true
  } catch {
    return false
  }
}
