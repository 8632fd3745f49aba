import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import { shortHash } from '../base/hash.ts'
import { statOf } from '../base/paths.ts'
import type { Bundle, BundleRecord } from './bundle.ts'

export interface CacheIndex<Item = BundleRecord> {
  /** From `cacheKeyOf`. */
  key: string
  /** The stamp of the project's `package.json` at the last scan. */
  scanned: string
  bundles: Item[]
}

/**
 * The cache on disk: one index, and a folder for each bundle, named by its digest. Both appear by
 * rename and a folder is never edited, so servers can share them and a kill leaves no half state.
 * A cache that cannot be read counts as empty, and one that cannot be written costs a warning.
 */
export interface BundleStore {
  readIndex(): CacheIndex | undefined
  /** Undefined when a file of the bundle is missing or damaged. */
  open(record: BundleRecord): Bundle | undefined
  save(index: CacheIndex<Bundle>): void
  mapOf(bundle: Bundle, script: string): SourceMap | null
}

/** Until then another server may be writing the folder, or reading source maps from it. */
const UNUSED_LIFETIME_MS = 60 * 60 * 1000
const INDEX = 'index.json'

export function createBundleStore(config: ResolvedConfig): BundleStore {
  const pathOf = (...names: string[]): string => [config.cacheDir, 'bundles', ...names].join('/')

  function open(record: BundleRecord): Bundle | undefined {
    const code: Bundle['code'] = new Map()
    for (const [name, digest] of Object.entries(record.scripts)) {
      const bytes = attempt(() => fs.readFileSync(pathOf(record.hash, name)))
      if (!bytes || shortHash(bytes) !== digest) return undefined
      if (statOf(pathOf(record.hash, `${name}.map`))?.size !== record.mapSizes[name])
        return undefined
      code.set(name, bytes)
    }
    return { ...record, code }
  }

  function publish(name: string, write: (draft: string) => void): void {
    const draft = pathOf(`draft-${randomUUID()}`)
    try {
      write(draft)
      fs.renameSync(draft, pathOf(name))
    } finally {
      attempt(() => fs.rmSync(draft, { recursive: true, force: true }))
    }
  }

  function writeFolder(bundle: Bundle, maps: Map<string, Uint8Array>): void {
    if (open(bundle)) return
    fs.rmSync(pathOf(bundle.hash), { recursive: true, force: true })
    try {
      publish(bundle.hash, (draft) => {
        fs.mkdirSync(draft)
        for (const [name, code] of bundle.code) fs.writeFileSync(`${draft}/${name}`, code)
        for (const [name, map] of maps) fs.writeFileSync(`${draft}/${name}.map`, map)
      })
    } catch (error) {
      // Another server may have published the same bundle first.
      if (!open(bundle)) throw error
    }
  }

  function removeUnused(used: string[]): void {
    for (const name of fs.readdirSync(pathOf())) {
      const age = Date.now() - (statOf(pathOf(name))?.mtimeMs ?? Date.now())
      if (used.includes(name) || age < UNUSED_LIFETIME_MS) continue
      attempt(() => fs.rmSync(pathOf(name), { recursive: true, force: true }))
    }
  }

  return {
    readIndex: () =>
      attempt(() => {
        const { digest, index } = JSON.parse(fs.readFileSync(pathOf(INDEX), 'utf8')) as {
          digest: string
          index: CacheIndex
        }
        return digest === shortHash(JSON.stringify(index)) ? index : undefined
      }),
    open,
    save({ key, scanned, bundles }) {
      try {
        fs.mkdirSync(pathOf(), { recursive: true })
        for (const bundle of bundles) {
          if (bundle.unsavedMaps) writeFolder(bundle, bundle.unsavedMaps)
          bundle.unsavedMaps = undefined
        }
        const records = bundles.map((bundle) => ({ ...bundle, code: undefined }))
        const index = JSON.stringify({ key, scanned, bundles: records })
        const text = `{"digest":"${shortHash(index)}","index":${index}}`
        publish(INDEX, (draft) => fs.writeFileSync(draft, text))
        removeUnused([INDEX, ...bundles.map(({ hash }) => hash)])
      } catch (error) {
        const cause = (error as NodeJS.ErrnoException).code ?? String(error)
        config.logger.warnOnce(
          `Cannot write to the cache folder ${config.cacheDir} (${cause}), so dependencies will be bundled again at each start. Free it, or set cacheDir to another folder.`,
        )
      }
    },
    mapOf: (bundle, script) =>
      attempt(() => {
        const bytes =
          bundle.unsavedMaps?.get(script) ?? fs.readFileSync(pathOf(bundle.hash, `${script}.map`))
        return JSON.parse(new TextDecoder().decode(bytes)) as SourceMap
      }) ?? null,
  }
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}
