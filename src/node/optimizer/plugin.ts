import type { LoadResult } from 'rollup'
import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import type { Resolver } from '../resolver/resolver.ts'
import type { BundleIds } from './bundle-ids.ts'
import type { Bundle } from './bundle.ts'
import type { Dependencies } from './dependencies.ts'
import { findExportNames } from './star-exports.ts'
import type { BundleStore } from './store.ts'

export const STAR_EXPORTS_PREFIX = '\0commonjs-names:'

interface Parts {
  config: ResolvedConfig
  resolver: Resolver
  ids: BundleIds
  store: BundleStore
  dependencies: Dependencies
  findBundle(version: string): Bundle | undefined
  currentId(id: string): string | Promise<string>
}

const STAR_EXPORTS = new RegExp(`^${STAR_EXPORTS_PREFIX}`)
const BUNDLE_FILE = /\/deps\/[\w@-]+\.js(?:$|\?)/
const SIBLING = /^\.\/[\w@-]+\.js$/

/** Resolves and loads the files of dependency bundles. */
export function bundlePlugin({
  config,
  resolver,
  ids,
  store,
  dependencies,
  findBundle,
  currentId,
}: Parts): Plugin {
  function loadScript(id: string): LoadResult {
    const { script, version } = ids.parse(id) ?? {}
    const bundle = version && findBundle(version)
    const stored = bundle && script && bundle.code.get(script)
    if (!bundle || !script || stored === undefined) return null
    // From here on one string serves both the bundle and the compiled module.
    const code = stored.toString()
    bundle.code.set(script, code)
    return {
      code,
      get map() {
        return store.mapOf(bundle, script) as Exclude<LoadResult, string | null | void>['map']
      },
    }
  }

  return {
    name: 'vite:optimized-deps',
    resolveId: {
      filter: { id: [BUNDLE_FILE, SIBLING, STAR_EXPORTS] },
      handler: (source, importer) =>
        STAR_EXPORTS.test(source) ? source : ids.resolve(source, importer),
    },
    load: {
      filter: { id: [BUNDLE_FILE, STAR_EXPORTS] },
      async handler(id) {
        if (!STAR_EXPORTS.test(id)) {
          const file = ids.parse(id)
          return file && loadScript(file.version ? id : await currentId(id))
        }
        const dependency = dependencies.named(id.slice(STAR_EXPORTS_PREFIX.length))
        if (!dependency) return null
        const { names, files } = await findExportNames(dependency.file, config, resolver)
        for (const file of files) this.addWatchFile(file)
        const list = names.map((name) => JSON.stringify(name)).join(', ')
        return `export { ${list} } from ${JSON.stringify(ids.format(`${dependency.name}.js`))}`
      },
    },
  }
}
