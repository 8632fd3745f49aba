import path from 'node:path'
import type { BuildOptions } from 'esbuild'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { formatError } from '../../base/diagnostics.ts'
import { displayPath } from '../../base/paths.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import type { Barrels } from '../barrels.ts'
import type { Bundle } from '../bundle.ts'
import type { Dependency } from '../dependencies.ts'
import { assemble, type Run } from './assemble.ts'
import { loadPrivateEsbuild } from './esbuild-service.ts'
import { explainFault, faultsOf, fileOf, isUtf16, type Fault } from './failures.ts'
import type { FindHolding } from './module-code.ts'
import { esbuildOptionsOf } from './options.ts'
import { createPackageImports } from './package-imports.ts'
import { MARKER_IN_SOURCE } from './read-chunk.ts'
import { resolutionPlugin } from './resolution-plugin.ts'
import { createSources, keyOfInput } from './sources.ts'

export interface Bundled {
  /** Absent when every entry failed. */
  bundle?: Bundle
  failures: Map<Dependency, Error>
}

export interface Bundler {
  /** Each entry has its format decided. The files of `earlier` are imported, not bundled again. */
  bundle(entries: Dependency[], earlier: Bundle[]): Promise<Bundled>
  /** Runs esbuild again for the map. Null when that no longer gives the same chunk. */
  mapOf(bundle: Bundle, used: Bundle[]): Promise<SourceMap | null>
  /** Ends esbuild's process. A bundle that is under way never settles. */
  stop(): void
}

export function createBundler(
  config: ResolvedConfig,
  resolver: Resolver,
  barrels: Barrels,
): Bundler {
  const esbuild = loadPrivateEsbuild()
  const { root } = config
  /** tsc reads a tsconfig in UTF-16. esbuild cannot, and installed packages need none. */
  let withoutTsconfig: BuildOptions | undefined

  async function run(
    input: Pick<Run, 'entries' | 'findHeld' | 'broken'>,
    sourcemap: BuildOptions['sourcemap'] = false,
  ): Promise<Run & { map?: string }> {
    const options = esbuildOptionsOf(config)
    const imports = createPackageImports(config, resolver)
    const sources = createSources({
      ...input,
      config,
      barrels,
      imports,
      userPlugins: options.plugins,
    })
    const plugins = [...sources.plugins, resolutionPlugin(config, resolver, imports)]
    const result = await esbuild.build({ ...options, ...withoutTsconfig, sourcemap, plugins })
    const textOf = (name: string): string | undefined =>
      result.outputFiles!.find((file) => path.basename(file.path) === name)?.text
    const [output, map] = [textOf('chunk.js')!, textOf('chunk.js.map')]
    return { ...input, sources, links: imports.links(), output, map, metafile: result.metafile! }
  }

  /** Notes the files that esbuild's errors name. False when another attempt would go the same way. */
  function learnFrom(faults: Fault[], broken: Run['broken']): boolean {
    const countBefore = broken.size
    for (const fault of faults) {
      const file = fileOf(fault, root)
      if (file && !withoutTsconfig && /\/[jt]sconfig[^/]*\.json$/.test(file) && isUtf16(file)) {
        withoutTsconfig = { tsconfig: undefined, tsconfigRaw: {} }
        return true
      }
      const key = fault.location && keyOfInput(fault.location.file, root)
      if (!key || broken.has(key)) continue
      broken.set(key, fault)
      // The page may not ask for it for a while, or at all.
      if (broken.size === countBefore + 1 && file) warnOf(fault, file)
    }
    return broken.size > countBefore
  }

  function warnOf(fault: Fault, file: string): void {
    const name = resolver.packages.around(path.posix.dirname(file))?.manifest.name
    const shown = typeof name === 'string' ? name : displayPath(file, root)
    config.logger.warnOnce(formatError(explainFault(fault, shown, root)))
  }

  return {
    async bundle(entries, earlier) {
      const input = { entries, findHeld: finderOf(earlier), broken: new Map<string, Fault>() }
      const explain = (failed: Iterable<[Dependency, Fault]>): Bundled['failures'] =>
        new Map([...failed].map(([one, fault]) => [one, explainFault(fault, one.written, root)]))
      let finished: Run | undefined
      // With the broken files left empty, the next attempt shows which entries reach them.
      while (!finished) {
        try {
          finished = await run(input)
        } catch (error) {
          const faults = faultsOf(error)
          if (!learnFrom(faults, input.broken))
            return { failures: explain(entries.map((entry) => [entry, faults[0]])) }
        }
      }
      const { bundle, failed } = await assemble(finished, config, resolver)
      bundle.readsEnv ||= earlier.some(
        ({ hash, readsEnv }) => readsEnv && bundle.uses.includes(hash),
      )
      return {
        bundle: failed.size < entries.length ? bundle : undefined,
        failures: explain(failed),
      }
    },

    async mapOf(bundle, used) {
      const entries = bundle.entries.map(({ dependency }) => dependency)
      const again = await run({ entries, findHeld: finderOf(used), broken: new Map() }, 'external')
      if ((await assemble(again, config, resolver)).bundle.chunk() !== bundle.chunk()) return null
      const map = JSON.parse(again.map!) as SourceMap
      map.sourcesContent = map.sourcesContent?.map(
        (text) => text && text.replace(MARKER_IN_SOURCE, ''),
      )
      return map
    },

    stop: () => void esbuild.stop(),
  }
}

function finderOf(bundles: Bundle[]): FindHolding {
  const tables = bundles.map((bundle) => ({ hash: bundle.hash, files: bundle.files() ?? {} }))
  return (key) => {
    const table = tables.find(({ files }) => Object.hasOwn(files, key))
    return table && { hash: table.hash, file: table.files[key] }
  }
}
