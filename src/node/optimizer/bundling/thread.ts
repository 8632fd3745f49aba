/** The entry of the bundler's thread. */
import { setTimeout as delay } from 'node:timers/promises'
import { parentPort, workerData } from 'node:worker_threads'
import { connectThreads } from '../../base/thread-calls.ts'
import { createBundler, type BundlerEvents } from './bundler.ts'
import type { BundlerSettings } from './settings.ts'

/** A process whose parent thread has ended is never collected. */
const ESBUILD_EXIT_MS = 100

const { remote } = connectThreads<BundlerEvents>(parentPort!, () => ({ ...bundler, stop }))
const bundler = createBundler(workerData as BundlerSettings, remote)

async function stop(): Promise<void> {
  await bundler.stop()
  await delay(ESBUILD_EXIT_MS)
  process.exit()
}
