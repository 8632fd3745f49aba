import fs from 'node:fs'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { attempt } from '../../base/attempt.ts'
import { warnOfUnwritableCache } from '../../base/cache-folder.ts'
import { replaceFile, tryToRemove } from '../../base/disk-changes.ts'
import { lazy } from '../../base/lazy.ts'
import { statOf } from '../../base/paths.ts'
import { readSealed, seal } from '../../base/sealed-bytes.ts'
import type { Bundle, BundleRecord, HeldFiles } from '../bundle.ts'

export interface CacheIndex {
  /** From `cacheKeyOf`. */
  key: string
  /** The signature of the project's `package.json` when all that a scan found was last bundled. */
  scanned?: string
  /** Their hashes, each after those that it uses. */
  bundles: string[]
}

/**
 * The cache on disk: one index, and a folder for each bundle, named by its hash. Each file starts
 * with a digest of the rest and appears by rename, so servers can share them and a kill leaves no
 * half state. A file that cannot be read counts as absent, and a failed write costs a warning.
 */
export interface BundleStore {
  readIndex(): CacheIndex | undefined
  open(hash: string): Bundle | undefined
  /** Also deletes the folders that have long been out of use. */
  saveIndex(index: CacheIndex): void
  /** Gives a reader of the chunk, if that could be written. */
  saveBundle(bundle: Bundle): Bundle['chunk'] | undefined
  saveRecord(bundle: Bundle): void
}

/** Until then another server may be about to read the folder. */
const UNUSED_LIFETIME_MS = 60 * 60 * 1000
const INDEX = 'index.json'

export function createBundleStore(config: ResolvedConfig): BundleStore {
  const pathOf = (...names: string[]): string => [config.cacheDir, 'bundles', ...names].join('/')

  const read = (...names: string[]): string | undefined => readSealed(pathOf(...names))?.toString()

  function readJson<T>(...names: string[]): T | undefined {
    const text = read(...names)
    return text === undefined ? undefined : (JSON.parse(text) as T)
  }

  function write(folder: string[], name: string, text: string): boolean {
    try {
      replaceFile(pathOf(...folder, name), seal([Buffer.from(text)]), { drafts: pathOf() })
      return true
    } catch (error) {
      warnOfUnwritableCache(config, error)
      return false
    }
  }

  const saveRecord = (bundle: Bundle): void =>
    void write([bundle.hash], 'record.json', JSON.stringify(bundle))

  const chunkReader = (hash: string): Bundle['chunk'] => lazy(() => read(hash, 'chunk.js'))

  return {
    readIndex: () => readJson<CacheIndex>(INDEX),
    open(hash) {
      const record = readJson<BundleRecord>(hash, 'record.json')
      const files = lazy(() => readJson<HeldFiles>(hash, 'files.json'))
      return record && { ...record, chunk: chunkReader(hash), files }
    },
    saveIndex(index) {
      write([], INDEX, JSON.stringify(index))
      for (const name of attempt(() => fs.readdirSync(pathOf())) ?? []) {
        if (name === INDEX || index.bundles.includes(name)) continue
        // Both times are the disk's, whose clock may differ from ours.
        const age = (statOf(pathOf(INDEX))?.mtimeMs ?? 0) - (statOf(pathOf(name))?.mtimeMs ?? 0)
        if (age > UNUSED_LIFETIME_MS) tryToRemove(pathOf(name))
      }
    },
    saveBundle(bundle) {
      const isWritten = write([bundle.hash], 'chunk.js', bundle.chunk()!)
      write([bundle.hash], 'files.json', JSON.stringify(bundle.files()))
      saveRecord(bundle)
      return isWritten ? chunkReader(bundle.hash) : undefined
    },
    saveRecord,
  }
}
