/** The entry of the bundler's thread. */
import { setTimeout as delay } from 'node:timers/promises'
import { parentPort } from 'node:worker_threads'
import { connectThreads } from '../../base/thread-calls.ts'
import { createBundler, type PreBundler, type BundlerEvents } from './bundler.ts'
import { startEsbuild } from './esbuild-service.ts'
import type { BundlerSettings } from './settings.ts'

/** A process whose parent thread has ended is never collected. */
const ESBUILD_EXIT_MS = 100

const esbuild = startEsbuild()
let bundler: PreBundler | undefined
const offered = (): object => ({ ...bundler, configure, stop })
const { remote } = connectThreads<BundlerEvents>(parentPort!, offered)

function configure(settings: BundlerSettings): void {
  bundler = createBundler(settings, remote, esbuild)
}

async function stop(): Promise<void> {
  await esbuild.stop()
  await delay(ESBUILD_EXIT_MS)
  process.exit()
}
