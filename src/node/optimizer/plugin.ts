import type { LoadResult } from 'rollup'
import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import type { SourceMap } from '../api/source-map.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { deferAddedImports } from './added-imports.ts'
import type { BundleFile, BundleIds } from './bundle-ids.ts'
import type { BundleSet } from './bundle-set.ts'
import type { Bundle } from './bundle.ts'
import type { Holding } from './bundling/module-code.ts'
import type { DependencyRegistry, Dependency } from './dependencies.ts'
import { findExportNames } from './star-exports.ts'

/** Before a dependency's name: a module that exports by name what its `module.exports` holds. */
export const STAR_EXPORTS_PREFIX = '\0commonjs-names:'
/** Before a dependency's name: a module whose export `namespace` is that of the dependency. */
export const NAMESPACE_PREFIX = '\0dependency:'

interface OptimizerPluginParts {
  config: ResolvedConfig
  resolver: Resolver
  ids: BundleIds
  dependencies: DependencyRegistry
  bundles(): BundleSet
  handOut(dependency: Dependency): Bundle | Promise<Bundle>
  /** Those that have been asked for. */
  maps: WeakMap<Bundle, SourceMap | null>
}

const HELPER = new RegExp(`^(?:${STAR_EXPORTS_PREFIX}|${NAMESPACE_PREFIX})`)
const BUNDLE_FILE = /\/deps\/[\w@-]+\.js(?:$|\?)/
const SIBLING = /^\.\/[\w@-]+\.js(?:$|\?chunk=)/

/** Resolves and loads the files of the `deps` folder. */
export function bundlePlugin(parts: OptimizerPluginParts): Plugin {
  const { config, resolver, ids, dependencies, bundles } = parts

  function loadChunk(hash: string): LoadResult {
    const bundle = bundles().find(hash)
    if (!bundle) return null
    const map = parts.maps.get(bundle) as Exclude<LoadResult, string | null | void>['map']
    return { code: bundle.chunk()!, map }
  }

  const asyncModule = (name: string): string | undefined =>
    bundles().find(name.replace(/--.*/, ''))?.asyncModules[name]

  async function loadEntry({ name, version }: BundleFile): Promise<LoadResult> {
    const bundle = version ? bundles().find(version.replace(/-.*/, '')) : void bundles()
    const dependency = dependencies.named(name)
    if (!dependency) return asyncModule(name)
    if (version && !bundle) return null
    return bundles().entryOf(dependency, bundle ?? (await parts.handOut(dependency)))?.code
  }

  async function holdingOf(id: string): Promise<Holding | undefined> {
    const dependency = dependencies.named(ids.parse(id)?.name ?? '')
    if (!dependency) return undefined
    const holders = new Set([await parts.handOut(dependency)])
    for (const holder of holders) {
      const file = holder.files()?.[dependency.file]
      if (file) return { holder, file }
      for (const used of bundles().usedBy(holder)) holders.add(used)
    }
    return undefined
  }

  return {
    name: 'vite:optimized-deps',
    transform: {
      order: 'post',
      filter: { id: /\/deps\/[\w@-]+\.js\?chunk=/ },
      async handler(code, id) {
        const hash = ids.parse(id)?.chunkOf
        if (!hash || code === bundles().find(hash)?.chunk()) return null
        const changed = await deferAddedImports(code, id, async (specifier) =>
          holdingOf((await this.resolve(specifier, id))?.id ?? ''),
        )
        return changed && { code: changed, map: null }
      },
    },
    resolveId: {
      filter: { id: [BUNDLE_FILE, SIBLING, HELPER] },
      handler(source, importer) {
        if (HELPER.test(source)) return source
        const file = ids.resolve(source, importer)
        const bundle = file?.chunkOf && !file.version && bundles().find(file.chunkOf)
        return (
          file && ids.format(file.name, bundle ? ids.versionOf(bundle) : file.version, file.chunkOf)
        )
      },
    },
    load: {
      filter: { id: [BUNDLE_FILE, HELPER] },
      async handler(id) {
        const file = ids.parse(id)
        if (file) return file.chunkOf ? loadChunk(file.chunkOf) : loadEntry(file)
        bundles()
        const name = HELPER.test(id) && id.replace(HELPER, '')
        const dependency = name && dependencies.named(name)
        const source = name && JSON.stringify(ids.format(name))
        if (name && id.startsWith(NAMESPACE_PREFIX) && (dependency || asyncModule(name)))
          return `export * as namespace from ${source}`
        if (!dependency) return null
        const { names, files } = await findExportNames(dependency.file, config, resolver)
        for (const each of files) this.addWatchFile(each)
        return `export { ${names.map((each) => JSON.stringify(each)).join(', ')} } from ${source}`
      },
    },
  }
}
