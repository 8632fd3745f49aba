import fs from 'node:fs'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { attempt } from '../../base/attempt.ts'
import { warnOfUnwritableCache } from '../../base/cache-folder.ts'
import { replaceFile } from '../../base/disk-changes.ts'
import { lazy } from '../../base/lazy.ts'
import { NO_MEMO, type Slot } from '../../base/memo.ts'
import { isAbsolutePath, isInside } from '../../base/paths.ts'
import { escapeRegExp } from '../../base/text.ts'
import { searchForWorkspaceRoot } from '../../config/workspace-root.ts'
import { storeOf } from '../../store/project-store.ts'
import type { Bundle, BundleRecord, HeldFiles } from '../bundle.ts'
import { cacheKeyOf, hasBundlerPlugins } from './cache-key.ts'

export interface CacheIndex {
  /** The signature of the project's `package.json` when all that a scan found was last bundled. */
  scanned?: string
  /** Their hashes, each after those that it uses. */
  bundles: string[]
}

/**
 * Bundles are in the user's store, and `cacheDir` lists those that this checkout uses. A checkout
 * with no list takes the latest of any with the same options and `package.json`, and compares each
 * bundle with its own files before it uses it.
 */
export interface BundleStore {
  readIndex(): CacheIndex | undefined
  open(hash: string): Bundle | undefined
  saveIndex(index: CacheIndex): void
  saveBundle(bundle: Bundle): void
  saveRecord(bundle: Bundle): void
}

/** JSON holds no raw control character, so this cannot be mistaken for content. */
const CHECKOUT = '\x02'

export function createBundleStore(config: ResolvedConfig, manifest: unknown): BundleStore {
  const memo = storeOf(config)?.bundleMemo ?? NO_MEMO
  const key = cacheKeyOf(config)
  const checkout = searchForWorkspaceRoot(config.root)
  const indexFile = `${config.cacheDir}/bundles.json`
  const pathStart = new RegExp(`(?<=[" ])${escapeRegExp(checkout)}/`, 'g')
  /** The inputs under which an entry is for this checkout alone, and for any. */
  const [own, shared] = [(): string => key + config.root, (): string => key]
  const sharedIndex = (): string => key + JSON.stringify(manifest)

  function get<T>(slot: Slot): T | undefined {
    const json = (memo.getBytes(slot, own) ?? memo.getBytes(slot, shared))?.toString()
    return json && JSON.parse(json.replaceAll(CHECKOUT, () => `${checkout}/`))
  }

  const keepShared = (slot: Slot, value: unknown): void =>
    memo.putBytes(slot, shared, () => JSON.stringify(value).replace(pathStart, CHECKOUT))

  const saveRecord = (bundle: Bundle): void => memo.put(`bundle\t${bundle.hash}`, own, () => bundle)

  /** Another checkout would mean other files by a path that leaves this one, or that the chunk spells out. */
  const mayMove = ({ inputs, chunk }: Bundle): boolean =>
    Object.keys(inputs).every((file) => !isAbsolutePath(file) || isInside(checkout, file)) &&
    !chunk()!.includes(`${checkout}/`)

  return {
    readIndex() {
      const listed = attempt(() => JSON.parse(fs.readFileSync(indexFile, 'utf8')))
      if (listed?.key === key && listed.root === config.root) return listed as CacheIndex
      return hasBundlerPlugins(config) ? undefined : memo.get('bundles\tin use', sharedIndex)
    },
    open(hash) {
      const record = get<BundleRecord>(`bundle\t${hash}`)
      const chunk = lazy(() => memo.getBytes(`chunk\t${hash}`, shared)?.toString())
      return record && { ...record, chunk, files: lazy(() => get<HeldFiles>(`files\t${hash}`)) }
    },
    saveIndex({ scanned, bundles }) {
      memo.put('bundles\tin use', sharedIndex, () => ({ bundles }))
      try {
        replaceFile(indexFile, JSON.stringify({ key, root: config.root, scanned, bundles }))
      } catch (error) {
        warnOfUnwritableCache(config, error)
      }
    },
    saveBundle(bundle) {
      const { hash } = bundle
      memo.putBytes(`chunk\t${hash}`, shared, bundle.chunk)
      saveRecord(bundle)
      if (!mayMove(bundle)) return memo.put(`files\t${hash}`, own, bundle.files)
      keepShared(`files\t${hash}`, bundle.files())
      keepShared(`bundle\t${hash}`, bundle)
    },
    saveRecord,
  }
}
