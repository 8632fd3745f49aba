import fs from 'node:fs'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import { isFile } from '../base/paths.ts'

export interface WrittenFiles {
  /** Whether a build wrote this file, and nobody has changed it since. */
  has(file: string): boolean
  /** Notes a file that this build is about to write. */
  add(file: string): void
  /** Call it once those files are final. */
  save(): void
}

/**
 * Tells old output from sources, in an outDir that holds both. The record maps paths to content
 * hashes. Losing it is safe: the build then refuses to overwrite anything there.
 */
export function createWrittenFiles(cacheDir: string): WrittenFiles {
  const recordFile = `${cacheDir}/written-files-v1.json`
  const added = new Set<string>()
  const hashOf = (file: string): string => (isFile(file) ? shortHash(fs.readFileSync(file)) : '')
  const hashes = lazy((): Record<string, string> => {
    try {
      return { ...JSON.parse(fs.readFileSync(recordFile, 'utf8')) }
    } catch {
      return {}
    }
  })

  return {
    has: (file) => hashes()[file] === hashOf(file),
    add: (file) => added.add(file),
    save() {
      if (added.size === 0) return
      try {
        for (const file of added) hashes()[file] = hashOf(file)
        added.clear()
        fs.mkdirSync(cacheDir, { recursive: true })
        fs.writeFileSync(recordFile, JSON.stringify(hashes()))
      } catch {
        // A read-only cache must not fail a finished build.
      }
    },
  }
}
