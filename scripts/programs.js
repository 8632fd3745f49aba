import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'

/** The first of these programs that is on PATH. */
export function findProgram(names, env = process.env) {
  const folders = (env.PATH ?? '').split(path.delimiter)
  return names
    .flatMap((name) => folders.map((folder) => path.join(folder, name)))
    .find((file) => fs.existsSync(file))
}

/** Returns whether it worked. */
export function installDebianPackage(...names) {
  if (process.platform !== 'linux') return false
  const sudo = process.getuid?.() === 0 ? [] : ['sudo', '-n']
  const apt = (...args) => {
    const [command, ...rest] = [...sudo, 'apt-get', ...args]
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
    return spawnSync(command, rest, { stdio: 'inherit', env }).status === 0
  }
  return apt('update', '-qq') && apt('install', '-y', '-qq', ...names)
}
