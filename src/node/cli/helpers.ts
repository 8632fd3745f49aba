/**
 * While the config loads, the other cores have nothing to do. So the command starts the helpers that
 * the first page is likely to wait for. It judges without the config, and a mistake costs only time.
 */
import path from 'node:path'
import type { ViteDevServer } from '../api/plugin-api.ts'
import { isDirectory, isFile } from '../base/paths.ts'
import type { BundlerThread } from '../optimizer/bundling/bundler-thread.ts'
import type { Flags } from './flags.ts'

export async function startHelpers({
  root = '',
  force,
}: Flags): Promise<{ handTo(server: ViteDevServer): Promise<void> }> {
  const inRoot = (name: string): string => path.resolve(root, name)
  const isCold =
    isFile(inRoot('package.json')) && (force || !isDirectory(inRoot('node_modules/.vite')))
  const thread = isCold && (await startBundler())
  if (isFile(inRoot('tsconfig.json'))) (await import('../syntax/native/calls.ts')).warmUpParsers()
  return {
    async handTo({ config }) {
      const { setUpOf } = await import('../setup/set-up.ts')
      if (thread) setUpOf(config)!.optimizers.client.adopt(thread)
    },
  }
}

/** Where threads are forbidden, the server meets that again once it has something to bundle. */
async function startBundler(): Promise<BundlerThread | undefined> {
  const { startBundlerThread } = await import('../optimizer/bundling/bundler-thread.ts')
  try {
    return startBundlerThread()
  } catch {
    return undefined
  }
}
