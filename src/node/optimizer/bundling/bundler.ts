/** Makes bundles. All that goes in and out is plain data, so it can run on another thread. */
import fs from 'node:fs/promises'
import path from 'node:path'
import type { BuildOptions } from 'esbuild'
import type { SourceMap } from '../../api/source-map.ts'
import { createResolver } from '../../resolver/resolver.ts'
import { createDiskBarrels } from '../barrels.ts'
import type { BundleRecord, HeldFiles } from '../bundle.ts'
import type { Dependency } from '../dependencies.ts'
import { assemble, type Assembled, type BundleRun } from './assemble.ts'
import { bannerOf } from './banner.ts'
import type { EsbuildService } from './esbuild-service.ts'
import { faultsOf, fileOf, type Fault } from './failures.ts'
import type { FindHolding, Holder } from './module-code.ts'
import { createPackageImports } from './package-imports.ts'
import { MARKER_IN_SOURCE } from './read-chunk.ts'
import { resolutionFilter } from './resolution-filter.ts'
import { resolutionPlugin } from './resolution-plugin.ts'
import type { BundlerSettings } from './settings.ts'
import { createSources, keyOfInput } from './sources.ts'

export interface BundlerEvents {
  isAsset(id: string): boolean | Promise<boolean>
  /** esbuild has failed on a file. Which entries that concerns is not known yet. */
  onFault(fault: Fault): void
  onBundled(result: Assembled): void
}

export interface PreBundler {
  /** Tells it what these bundles hold. It knows that of its own already. */
  learn(tables: [holder: Holder, files: HeldFiles][]): Promise<void>
  /**
   * Makes a bundle of each group, and reports them in order. Each entry has its format decided.
   * The files of the bundles with the hashes in `earlier` are imported, not bundled again. So are
   * the packages in the `served` folders.
   */
  bundle(groups: Dependency[][], earlier: string[], served: string[]): Promise<void>
  /** Runs esbuild again for the map. Null when that no longer gives the same bundle. */
  mapOf(
    bundle: Pick<BundleRecord, 'hash' | 'uses' | 'entries'>,
    served: string[],
  ): Promise<SourceMap | null>
  /** Packages may have changed, so what it has read of them is dropped. */
  doubt(): Promise<void>
  /** Ends esbuild's process. A bundle that is under way never settles. */
  stop(): Promise<void>
}

export function createBundler(
  settings: BundlerSettings,
  events: BundlerEvents,
  esbuild: EsbuildService,
): PreBundler {
  const { root } = settings
  const resolver = createResolver(settings, () => true)
  const barrels = createDiskBarrels(settings, resolver)
  const tables = new Map<string, [Holder, HeldFiles]>()
  /** tsc reads a tsconfig that is empty or in UTF-16. esbuild cannot, and installed packages need none. */
  let withoutTsconfig: BuildOptions | undefined

  function finderOf(hashes: string[]): FindHolding {
    return (key) => {
      const hash = hashes.find((each) => Object.hasOwn(tables.get(each)![1], key))
      const table = hash === undefined ? undefined : tables.get(hash)
      return table && { holder: table[0], file: table[1][key] }
    }
  }

  function createRunner(sourcemap: BuildOptions['sourcemap'], served: string[]) {
    return (
      input: Pick<BundleRun, 'entries' | 'findHeld' | 'broken'>,
    ): Promise<Assembled & { map?: string }> =>
      esbuild.use(async (build) => {
        const imports = createPackageImports(settings, resolver, served)
        const { packages } = resolver
        const filter = await resolutionFilter(settings, input.entries, barrels)
        const sources = createSources({ ...input, filter, settings, barrels, imports, packages })
        const resolution = resolutionPlugin(settings, {
          resolver,
          imports,
          filter,
          isAsset: events.isAsset,
        })
        const plugins = [...sources.plugins, resolution]
        const result = await build({
          ...settings.esbuild,
          ...withoutTsconfig,
          sourcemap,
          plugins,
        })
        const textOf = (name: string): string | undefined =>
          result.outputFiles!.find((file) => path.basename(file.path) === name)?.text
        const bannerFor = await bannerOf(settings, resolver)
        const run = {
          ...input,
          sources,
          bannerFor,
          links: imports.links(),
          metafile: result.metafile!,
        }
        const assembled = await assemble(
          { ...run, output: textOf('chunk.js')! },
          settings,
          resolver,
        )
        return { ...assembled, map: textOf('chunk.js.map') }
      })
  }

  /** Notes the files that esbuild's errors name. False when another attempt would go the same way. */
  function learnFrom(faults: Fault[], broken: BundleRun['broken']): boolean {
    const countBefore = broken.size
    for (const fault of faults) {
      const file = fileOf(fault, root)
      if (file && !withoutTsconfig && /\/[jt]sconfig[^/]*\.json$/.test(file)) {
        withoutTsconfig = { tsconfig: undefined, tsconfigRaw: {} }
        return true
      }
      const key = fault.location && keyOfInput(fault.location.file, root)
      if (!key || broken.has(key)) continue
      if (broken.size === countBefore) events.onFault(fault)
      broken.set(key, fault)
    }
    return broken.size > countBefore
  }

  return {
    async learn(given) {
      for (const table of given) tables.set(table[0].hash, table)
    },

    async bundle(groups, earlier, served) {
      // Users' plugins may write there. One that cannot says so itself.
      if (settings.esbuild.plugins.length > 0)
        await fs.mkdir(settings.esbuild.outdir!, { recursive: true }).catch(() => {})
      const run = createRunner(false, served)
      const hashes = [...earlier]
      const findHeld = finderOf(hashes)

      for (const entries of groups) {
        const input = { entries, findHeld, broken: new Map<string, Fault>() }
        let result: Assembled | undefined
        // With the broken files left empty, the next attempt shows which entries reach them.
        while (!result) {
          result = await run(input).catch((error: unknown) => {
            const faults = faultsOf(error)
            if (learnFrom(faults, input.broken)) return undefined
            return { failed: entries.map(({ name }) => [name, faults[0]]) } satisfies Assembled
          })
        }
        if (result.made) {
          const { hash, label, readsEnv } = result.made.record
          tables.set(hash, [{ hash, label, readsEnv }, result.made.files])
          hashes.push(hash)
        }
        events.onBundled(result)
      }
    },

    async mapOf({ hash, uses, entries }, served) {
      const again = await createRunner(
        'external',
        served,
      )({
        entries: entries.map(({ dependency }) => dependency),
        findHeld: finderOf(uses),
        broken: new Map(),
      })
      if (again.made?.record.hash !== hash) return null
      const map = JSON.parse(again.map!) as SourceMap
      map.sourcesContent = map.sourcesContent?.map(
        (text) => text && text.replace(MARKER_IN_SOURCE, ''),
      )
      return map
    },

    async doubt() {
      resolver.clearCache()
      barrels.clear()
    },

    stop: () => esbuild.stop(),
  }
}
