import { execSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'

/** Runs `npm ci` in a folder, unless its node_modules already comes from this lockfile. */
export function ensureInstalled(folder, flags = '') {
  const lockfile = fs.readFileSync(path.join(folder, 'package-lock.json'))
  const digest = createHash('sha256').update(lockfile).digest('hex')
  const stamp = path.join(folder, 'node_modules/.lockfile-digest')
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return
  execSync(`npm ci --ignore-scripts --include=dev ${flags}`, { cwd: folder, stdio: 'inherit' })
  fs.writeFileSync(stamp, digest)
}
