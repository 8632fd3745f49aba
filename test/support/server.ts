import path from 'node:path'
import { startNode } from './process.ts'
import { REPOSITORY } from './project.ts'

export const DEV_MODES = ['native', 'packed']
export const MODES = [...DEV_MODES, 'build']

/** Serves a project from a process of its own. `config` is inline config, as JSON. */
export async function startServer(root, { mode = 'native', config = {}, env = {} } = {}) {
  const script = path.join(REPOSITORY, 'test/support/serve.js')
  const started = startNode([script, mode, JSON.stringify(config)], { cwd: root, env })
  const [, url] = await started.waitFor(/Serving (\S+)\n/)
  return { ...started, url }
}
