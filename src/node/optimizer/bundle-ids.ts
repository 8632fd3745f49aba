import { FS_PREFIX, splitQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import { pathOfFsUrl } from '../base/module-url.ts'
import { envEntries } from '../config/defines.ts'
import { depsFolderOf, type BundleRecord } from './bundle.ts'

export interface BundleFile {
  /** A dependency's name, or a chunk's label. */
  name: string
  /** Absent in the id that compiled modules hold, which means the bundle that is now in use. */
  version: string | undefined
  /** For a chunk, the hash of its bundle. */
  chunkOf: string | undefined
}

/** Ids of the form `<cacheDir>/deps/react.js?v=<version>`, with `chunk=<hash>&` before `v` for a chunk. */
export interface BundleIds {
  format(name: string, version?: string, chunkOf?: string): string
  parse(id: string): BundleFile | undefined
  /** As `parse`, also for a URL and for an import by another file of the folder. */
  resolve(source: string, importer: string | undefined): BundleFile | undefined
  versionOf(bundle: BundleRecord): string
}

/** Requests may name any id. */
const MAX_PARSED = 10_000

export function createBundleIds(config: ResolvedConfig): BundleIds {
  const prefix = lazy(() => `${depsFolderOf(config)}/`)
  const envDigest = lazy(() => shortHash(JSON.stringify(envEntries(config)), 6))
  const rootDigest = lazy(() => shortHash(config.root, 4))
  /** Each import of a package asks several times. */
  const parsed = new Map<string, BundleFile | undefined>()

  function parse(id: string): BundleFile | undefined {
    if (!id.startsWith(prefix())) return undefined
    if (parsed.size > MAX_PARSED) parsed.clear()
    if (!parsed.has(id)) parsed.set(id, read(id))
    return parsed.get(id)
  }

  function read(id: string): BundleFile | undefined {
    const [script, query] = splitQuery(id.slice(prefix().length))
    const name = /^([\w@-]+)\.js$/.exec(script)?.[1]
    const [version, chunkOf] = [/[?&]v=([\w-]+)/, /[?&]chunk=(\w+)/].map(
      (key) => key.exec(query)?.[1],
    )
    return name ? { name, version, chunkOf } : undefined
  }

  return {
    format(name, version, chunkOf) {
      if (!version && !chunkOf) return `${prefix()}${name}.js`
      const query = [chunkOf && `chunk=${chunkOf}`, version && `v=${version}`].filter(Boolean)
      return `${prefix()}${name}.js?${query.join('&')}`
    },
    parse,
    resolve(source, importer) {
      if (source.startsWith('./'))
        return importer && parse(importer) ? parse(prefix() + source.slice(2)) : undefined
      const path = source.startsWith(FS_PREFIX)
        ? pathOfFsUrl(source)
        : config.root.replace(/\/$/, '') + source
      return parse(source) ?? parse(path)
    },
    // Browsers keep these URLs for good. Paths and `import.meta.env` are filled in after bundling.
    versionOf: ({ hash, readsEnv }) => `${hash}-${rootDigest()}${readsEnv ? envDigest() : ''}`,
  }
}
