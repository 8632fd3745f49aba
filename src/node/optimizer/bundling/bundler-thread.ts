import { startHelperThread } from '../../base/helper-thread.ts'
import { connectThreads } from '../../base/thread-calls.ts'
import type { PreBundler, BundlerEvents } from './bundler.ts'
import type { BundlerSettings } from './settings.ts'

/** What the thread offers. `configure` comes before all but `stop`. */
export interface ThreadedBundler extends PreBundler {
  configure(settings: BundlerSettings): Promise<void>
}

/** A thread with esbuild's process, which can start before the config is known. */
export interface BundlerThread {
  use(settings: BundlerSettings, events: BundlerEvents): Promise<PreBundler>
  stop(): Promise<void>
}

export function startBundlerThread(): BundlerThread {
  // esbuild's process is short-lived, and would spend much of its time on collecting garbage.
  const worker = startHelperThread('bundler-thread', { env: { GOGC: '400' } })
  const keepAlive = (isBusy: boolean): void => void (isBusy ? worker.ref() : worker.unref())
  let listener: BundlerEvents
  const { remote, fail } = connectThreads<ThreadedBundler>(worker, () => listener, keepAlive)
  worker.on('error', fail).unref()

  async function stop(): Promise<void> {
    void remote.stop().catch(() => {})
    worker.removeAllListeners('message').unref()
  }

  return {
    stop,
    async use(settings, events) {
      listener = events
      await remote.configure(settings)
      const { learn, bundle, mapOf, doubt } = remote
      return { learn, bundle, mapOf, doubt, stop }
    },
  }
}
