import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { attempt } from '../base/attempt.ts'
import { isDirectory, isFile } from '../base/paths.ts'
import type { Flags } from './flags.ts'

/**
 * While the config loads, the other cores have nothing to do. So where the first page is likely to
 * wait for pre-bundling, its thread starts now. A wrong guess costs only time. The result hands the
 * thread to the server with that config.
 */
export async function startBundlerEarly({
  root = '',
  force,
}: Flags): Promise<((config: ResolvedConfig) => Promise<void>) | undefined> {
  const inRoot = (name: string): string => path.resolve(root, name)
  if (!isFile(inRoot('package.json')) || (!force && isDirectory(inRoot('node_modules/.vite'))))
    return undefined
  const { startBundlerThread } = await import('../optimizer/bundling/bundler-thread.ts')
  // Where threads are forbidden, the server meets that again once it has something to bundle.
  const thread = attempt(startBundlerThread)
  if (!thread) return undefined
  return async (config) =>
    (await import('../setup/set-up.ts')).setUpOf(config)!.optimizers.client.adopt(thread)
}
