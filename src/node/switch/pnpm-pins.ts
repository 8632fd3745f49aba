/**
 * When an override changes, pnpm resolves every package's dependencies again: a range moves to the
 * newest version in the tree, and a tag such as `latest` to the registry's. A `readPackage` hook,
 * for one install, holds each to its locked version.
 */
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { tryToRemove } from '../base/disk-changes.ts'
import { readText } from '../base/text.ts'
import { parseYaml } from '../syntax/data-edits.ts'

interface LockedPackage {
  dependencies?: Record<string, string>
  optionalDependencies?: Record<string, string>
}

interface PnpmLockfile {
  /** By each package's folder. */
  importers?: Record<string, unknown>
  /** Up to format 6 this holds what `snapshots` does later. */
  packages?: Record<string, LockedPackage>
  snapshots?: Record<string, LockedPackage>
}

/** For each `name@version`, the version of each dependency from a registry. */
type Pins = Record<string, Record<string, string>>

const HOOK_TRACES = /(?:^\w*pnpmfile\w*: .*\r?\n(?:\r?\n)?)+/im

const HOOK = `const pins = require('./pins.json')
exports.hooks = {
  readPackage(manifest) {
    for (const [name, version] of Object.entries(pins[manifest.name + '@' + manifest.version] ?? {})) {
      for (const group of [manifest.dependencies, manifest.optionalDependencies]) {
        if (group?.[name] && !group[name].includes(':')) group[name] = version
      }
    }
    return manifest
  },
}
`

/** pnpm may put a document about its own version ahead of the project's. */
export function parsePnpmLockfile(text: string, file: string): PnpmLockfile {
  return (parseYaml(text.split(/^---$/m).at(-1)!, file) ?? {}) as PnpmLockfile
}

/** Runs `use` with the path of a pnpmfile that holds the lockfile's versions. */
export async function withPinningHook<Result>(
  file: string,
  use: (pnpmfile: string) => Promise<Result>,
): Promise<Result> {
  const before = readText(file)
  const lockfile = parsePnpmLockfile(before, file)
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'subito-switch-'))
  try {
    const pnpmfile = path.join(folder, 'pnpmfile.cjs')
    fs.writeFileSync(path.join(folder, 'pins.json'), JSON.stringify(pinsOf(lockfile)))
    fs.writeFileSync(pnpmfile, HOOK)
    // An earlier Subito's tarball is no longer an override, and pnpm 11 refuses a lockfile that uses it.
    fs.writeFileSync(file, before.replace(/^ {6}vite: '?subito@file:.*\r?\n/gm, ''))
    const result = await use(pnpmfile)
    // The lockfile notes the hook, and a later install without it would count as a change.
    const traces = HOOK_TRACES.exec(before)?.[0] ?? ''
    fs.writeFileSync(
      file,
      readText(file).replace(HOOK_TRACES, () => traces),
    )
    return result
  } finally {
    tryToRemove(folder)
  }
}

function pinsOf({ packages = {}, snapshots = packages }: PnpmLockfile): Pins {
  const withoutPeers = (id: string): string => id.replace(/^\/|\(.*/g, '')
  const pins: Pins = {}
  for (const [id, { dependencies, optionalDependencies }] of Object.entries(snapshots)) {
    for (const [name, locked] of Object.entries({ ...dependencies, ...optionalDependencies })) {
      const version = withoutPeers(String(locked))
      if (name === 'vite' || !/^\d+\.\d+\.\d+[^@]*$/.test(version)) continue
      ;(pins[withoutPeers(id)] ??= {})[name] = version
    }
  }
  return pins
}
