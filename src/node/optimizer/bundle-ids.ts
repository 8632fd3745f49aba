import { FS_PREFIX, splitQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import { pathOfFsUrl } from '../base/module-url.ts'
import { envEntries } from '../config/defines.ts'
import { depsFolderOf, type BundleRecord } from './bundle.ts'

export interface BundleFile {
  /** Such as `react.js`. */
  script: string
  /** Absent in the id that compiled modules hold, which means the bundle that is now in use. */
  version: string | undefined
}

/** Ids of the form `<cacheDir>/deps/react.js?v=<version>`. */
export interface BundleIds {
  format(script: string, version?: string): string
  parse(id: string): BundleFile | undefined
  /** The id for a URL, an id, or an import by another file of the same bundle. */
  resolve(source: string, importer: string | undefined): string | undefined
  versionOf(bundle: BundleRecord): string
}

export function createBundleIds(config: ResolvedConfig): BundleIds {
  const prefix = lazy(() => `${depsFolderOf(config)}/`)
  const envDigest = lazy(() => shortHash(JSON.stringify(envEntries(config, false)), 6))

  const format = (script: string, version?: string): string =>
    prefix() + script + (version ? `?v=${version}` : '')

  function parse(id: string): BundleFile | undefined {
    if (!id.startsWith(prefix())) return undefined
    const [script, query] = splitQuery(id.slice(prefix().length))
    return /^[\w@-]+\.js$/.test(script)
      ? { script, version: /[?&]v=([\w-]+)/.exec(query)?.[1] }
      : undefined
  }

  return {
    format,
    parse,
    resolve(source, importer) {
      if (source.startsWith('./')) {
        const from = importer && parse(importer)
        const sibling = from && parse(prefix() + source.slice(2))
        return from && sibling ? format(sibling.script, from.version) : undefined
      }
      const file =
        parse(source) ??
        parse(
          source.startsWith(FS_PREFIX)
            ? pathOfFsUrl(source)
            : config.root.replace(/\/$/, '') + source,
        )
      return file && format(file.script, file.version)
    },
    // Browsers keep these URLs for good, and `import.meta.env` is filled in after bundling.
    versionOf: ({ hash, readsEnv }) => (readsEnv ? `${hash}-${envDigest()}` : hash),
  }
}
