import path from 'node:path'
import type { BuildFailure, BuildOptions, Metafile, OutputFile } from 'esbuild'
import type { PluginOption, ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { fileSignature } from '../base/file-signature.ts'
import { shortHash } from '../base/hash.ts'
import { isFile, resolvePath } from '../base/paths.ts'
import { encodingOf, readModuleBytes, readText } from '../base/text.ts'
import { toArray } from '../base/values.ts'
import { toEsbuildBundleOptions } from '../compat/rolldown-pre-bundling.ts'
import { nodeEnvCode } from '../config/defines.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { esbuildPosition } from '../syntax/compiler-errors.ts'
import { depsFolderOf, type Bundle, type Link } from './bundle.ts'
import { cacheKeyOf } from './cache-key.ts'
import type { Dependency } from './dependencies.ts'
import { generatedModulesPlugin, INTEROP_ENTRY, resolutionPlugin } from './esbuild-plugins.ts'
import { loadPrivateEsbuild } from './esbuild-service.ts'
import { applyInteropRule, restoreModuleUrls } from './output-edits.ts'
import { asEsbuildPlugin } from './rollup-plugins.ts'

export interface Bundler {
  /** Each entry's `needsInterop` must be decided. Rejects with a `ProjectError`. */
  bundle(entries: Dependency[]): Promise<Bundle>
  /** Ends esbuild's process. A bundle that is under way never settles. */
  stop(): void
}

/** Serving depends on these, so `esbuildOptions` cannot change them. */
const FIXED = {
  bundle: true,
  format: 'esm',
  splitting: true,
  sourcemap: 'external',
  metafile: true,
  write: false,
  minify: false,
  minifyWhitespace: false,
  minifyIdentifiers: false,
  minifySyntax: false,
  entryNames: '[name]',
  chunkNames: 'chunk-[hash]',
  outExtension: {},
} satisfies BuildOptions

export function createBundler(config: ResolvedConfig, resolver: Resolver): Bundler {
  const esbuild = loadPrivateEsbuild()

  function optionsFor(entries: Dependency[], links: Map<string, Link>): BuildOptions {
    const { esbuildOptions = {}, rolldownOptions = {} } = config.optimizeDeps
    const unsupported = (option: string): void =>
      config.logger.warnOnce(`optimizeDeps.${option} is not supported, and has no effect.`)
    const translated = toEsbuildBundleOptions(rolldownOptions, (key) =>
      unsupported(`rolldownOptions.${key}`),
    )
    const rollupPlugins = toArray(rolldownOptions.plugins as PluginOption[])
    const given = { ...translated, ...esbuildOptions }
    for (const [key, value] of Object.entries(FIXED)) {
      const wanted = given[key as keyof BuildOptions]
      if (wanted !== undefined && wanted !== value) unsupported(`esbuildOptions.${key}`)
    }
    const { mainFields, extensions, preserveSymlinks } = config.resolve
    return {
      platform: 'browser',
      target: 'es2022',
      charset: 'utf8',
      logLevel: 'silent',
      mainFields: [...mainFields, 'main'],
      resolveExtensions: [...new Set([...extensions, '.js', '.json'])],
      preserveSymlinks,
      ...given,
      ...FIXED,
      absWorkingDir: path.resolve(config.root),
      outdir: depsFolderOf(config),
      entryPoints: entries.map(({ name, file, needsInterop }) => ({
        in: needsInterop ? INTEROP_ENTRY + file : file,
        out: name,
      })),
      define: {
        'process.env.NODE_ENV': nodeEnvCode(config),
        ...translated.define,
        ...esbuildOptions.define,
      },
      plugins: [
        generatedModulesPlugin(config.root),
        ...(esbuildOptions.plugins ?? []),
        ...(rollupPlugins.length > 0 ? [asEsbuildPlugin(rollupPlugins, config.logger)] : []),
        resolutionPlugin(config, resolver, links),
      ],
    }
  }

  function stampInputs(
    metafile: Metafile,
    startedAt: number,
  ): Pick<Bundle, 'inputs' | 'manifests'> {
    const inputs: Bundle['inputs'] = {}
    const manifests: Bundle['manifests'] = {}
    const now = Date.now()
    for (const input of Object.keys(metafile.inputs)) {
      const file = resolvePath(config.root, input)
      const stamp = fileSignature(file)
      if (!stamp) continue
      // esbuild may have read a file before this edit, so no stamp may ever match it.
      const modified = parseFloat(stamp)
      inputs[file] =
        modified > startedAt + 1 && modified <= now + 1 ? 'edited while bundling' : stamp
      const owner = resolver.packages.around(path.posix.dirname(file))
      // The project's own manifest changes with every install, and says nothing about a bundle.
      if (!owner || owner === resolver.packages.around(config.root)) continue
      manifests[`${owner.folder}/package.json`] ??= fileSignature(`${owner.folder}/package.json`)
    }
    return { inputs, manifests }
  }

  async function collectOutputs(
    files: OutputFile[],
    metafile: Metafile,
  ): Promise<Omit<Bundle, 'entries' | 'inputs' | 'manifests' | 'links'>> {
    const byName = new Map(files.map((file) => [path.basename(file.path), file]))
    const code: Bundle['code'] = new Map()
    const unsavedMaps = new Map<string, Uint8Array>()
    const scripts: Bundle['scripts'] = {}
    const mapSizes: Bundle['mapSizes'] = {}
    const digests = [cacheKeyOf(config)]
    let readsEnv = false
    for (const output of Object.keys(metafile.outputs).sort()) {
      const name = path.posix.basename(output)
      const map = byName.get(`${name}.map`)
      if (!name.endsWith('.js') || !map) continue
      const inputs = Object.keys(metafile.outputs[output].inputs)
      const text = await restoreModuleUrls(
        applyInteropRule(byName.get(name)!.text, inputs),
        inputs,
        config,
      )
      code.set(name, text)
      unsavedMaps.set(name, map.contents)
      scripts[name] = shortHash(text)
      mapSizes[name] = map.contents.length
      digests.push(name, scripts[name], map.hash)
      readsEnv ||= text.includes('import.meta.env')
    }
    return { hash: shortHash(digests.join(), 10), code, unsavedMaps, scripts, mapSizes, readsEnv }
  }

  return {
    async bundle(entries) {
      const startedAt = Date.now()
      const links = new Map<string, Link>()
      const options = optionsFor(entries, links)
      const { outputFiles, metafile } = await esbuild
        .build(options)
        .catch((error: Error) => {
          // tsc reads a tsconfig in UTF-16. esbuild cannot, and installed packages need none.
          const file = failedFileOf(error, config.root)
          if (!file || !/\/[jt]sconfig[^/]*\.json$/.test(file) || !isUtf16(file)) throw error
          return esbuild.build({ ...options, tsconfig: undefined, tsconfigRaw: {} })
        })
        .catch((error: Error) => {
          throw explainFailure(error, entries, config.root)
        })
      return {
        entries,
        links: [...links.values()],
        ...stampInputs(metafile!, startedAt),
        ...(await collectOutputs(outputFiles!, metafile!)),
      }
    },
    stop: () => void esbuild.stop(),
  }
}

function failedFileOf(error: Error, root: string): string | undefined {
  const location = (error as Partial<BuildFailure>).errors?.[0]?.location
  const file = location && resolvePath(root, location.file)
  return file && isFile(file) ? file : undefined
}

function isUtf16(file: string): boolean {
  return encodingOf(readModuleBytes(file)) !== 'utf-8'
}

function explainFailure(error: Error, entries: Dependency[], root: string): ProjectError {
  const [first] = (error as Partial<BuildFailure>).errors ?? []
  const names = entries.map(({ written }) => `"${written}"`).join(', ')
  const opening = `Cannot pre-bundle ${names}:`
  const message = `${opening} ${first?.text ?? error.message}\nInstall the package again or, if it needs a plugin, add it to optimizeDeps.exclude.`
  const file = failedFileOf(error, root)
  if (!file) return new ProjectError('PRE_BUNDLE_FAILED', message, { cause: error })
  if (isUtf16(file)) {
    const cause = 'this file is saved as UTF-16, which esbuild, Node and npm cannot read.'
    return new ProjectError('PRE_BUNDLE_FAILED', `${opening} ${cause} Save it as UTF-8.`, { file })
  }
  const place = { file, source: readText(file), at: esbuildPosition(first.location) }
  return new ProjectError('PRE_BUNDLE_FAILED', message, { ...place, cause: error })
}
