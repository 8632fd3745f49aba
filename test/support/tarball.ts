import { execSync } from 'node:child_process'
import path from 'node:path'
import { REPOSITORY } from './project.ts'

/** Packs the built checkout into `folder`, and returns the tarball's path. */
export function packTarball(folder) {
  const command = `npm pack --ignore-scripts --silent --pack-destination ${JSON.stringify(folder)}`
  const printed = execSync(command, { cwd: REPOSITORY, encoding: 'utf8' })
  return path.join(folder, printed.trim().split('\n').at(-1))
}
