/**
 * Runs Subito's bundle from V8's compiled code. Node 20 keeps none, and later versions keep only the
 * top level, so a start would compile each function as it is first called.
 */
import fs from 'node:fs'
import Module, { createRequire } from 'node:module'
import os from 'node:os'
import path from 'node:path'
import v8 from 'node:v8'
import vm from 'node:vm'
import { attempt } from '../base/attempt.ts'
import { replaceFile, tryToRemove } from '../base/disk-changes.ts'
import { shortHash } from '../base/hash.ts'
import { seal, unseal } from '../store/checksum.ts'

/** One for each version of Subito and Node, and each set of V8's flags. */
const FILES_KEPT = 8
/** On Node 20 the data holds the name of its file, which another install's stack traces would show. */
const KEEPS_FILE_NAME = Number.parseInt(process.versions.v8) < 12

/** As `require`. Compiled code has no `import()` of its own, so the bundle calls `hostImport`. */
export function requireCompiled(file: string, hostImport: unknown): unknown {
  const require = createRequire(file)
  const folder = !require.cache[file] && !process.env.NODE_DISABLE_COMPILE_CACHE && privateFolder()
  if (!folder) return require(file)
  const module = Object.assign(new Module(file), { filename: file, hostImport })
  const run = scriptOf(file, folder).runInThisContext() as (...scope: unknown[]) => void
  // A config that imports `vite` must get this instance.
  require.cache[file] = module
  run(module.exports, require, module, file, path.dirname(file))
  module.loaded = true
  return module.exports
}

/** Whoever can write there can run code as this user. */
function privateFolder(): string | undefined {
  const user = process.getuid?.()
  const folder = path.join(os.tmpdir(), `subito-code-${user ?? 'cache'}`)
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
    fs.accessSync(folder, fs.constants.W_OK)
    const stats = fs.lstatSync(folder)
    // On Windows each user has a temp folder.
    const isPrivate = user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0)
    return stats.isDirectory() && isPrivate ? folder : undefined
  } catch {
    return undefined
  }
}

function scriptOf(filename: string, folder: string): vm.Script {
  const bytes = fs.readFileSync(filename)
  const source = `(function (exports, require, module, __filename, __dirname) {${bytes.toString()}\n})`
  // V8 compares only the source's length, and trusts the data.
  const name = shortHash(shortHash(bytes) + (KEEPS_FILE_NAME ? filename : ''))
  const file = path.join(folder, `${name}-${v8.cachedDataVersionTag()}`)
  const cachedData = attempt(() => unseal(fs.readFileSync(file)))
  if (cachedData) {
    const script = new vm.Script(source, { filename, cachedData })
    if (script.cachedDataRejected) tryToRemove(file)
    return script
  }

  v8.setFlagsFromString('--no-lazy')
  const script = new vm.Script(source, { filename })
  v8.setFlagsFromString('--lazy')
  const data = script.createCachedData()
  try {
    removeOldest(folder)
    replaceFile(file, seal([data]))
  } catch {
    // The next start compiles again.
  }
  return script
}

function removeOldest(folder: string): void {
  const files = fs.readdirSync(folder).map((name) => path.join(folder, name))
  files.sort((a, b) => fs.statSync(b).mtimeMs - fs.statSync(a).mtimeMs)
  for (const file of files.slice(FILES_KEPT - 1)) tryToRemove(file)
}
