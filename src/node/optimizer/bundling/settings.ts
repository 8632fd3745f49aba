import path from 'node:path'
import type { BuildOptions, Plugin } from 'esbuild'
import type { DepOptimizationOptions } from '../../api/optimizer-options.ts'
import type { PluginOption, ResolvedConfig } from '../../api/plugin-api.ts'
import { resolvePath } from '../../base/paths.ts'
import { toArray } from '../../base/values.ts'
import { toEsbuildBundleOptions } from '../../compat/rolldown-pre-bundling.ts'
import { nodeEnvCode } from '../../config/defines.ts'
import { searchForWorkspaceRoot } from '../../config/workspace-root.ts'
import { depsFolderOf } from '../bundle.ts'
import { cacheKeyOf } from '../cache/cache-key.ts'
import { toModuleBanner, type ModuleBanner } from './banner.ts'
import { ROOT } from './read-chunk.ts'
import { asEsbuildPlugin, bannersOf } from './rollup-plugins.ts'

/** Reading the output depends on these, so `esbuildOptions` cannot change them. */
const FIXED = {
  bundle: true,
  format: 'esm',
  metafile: true,
  write: false,
  minify: false,
  minifyWhitespace: false,
  minifyIdentifiers: false,
  minifySyntax: false,
  lineLimit: 0,
  entryNames: '[name]',
  outExtension: {},
} satisfies BuildOptions

/** Packages are resolved as the server resolves them, and the only output is the chunk. */
const WITHOUT_EFFECT = `absPaths assetNames chunkNames conditions entryPoints external globalName
  mainFields nodePaths outbase outdir outfile packages publicPath sourceRoot sourcesContent stdin`.split(
  /\s+/,
)

/** The markers and the edits of the output are written with these, whatever the target. */
const SYNTAX = `arbitrary-module-namespace-names arrow async-await dynamic-import import-meta
  object-extensions top-level-await`.split(/\s+/)

/** What the bundler needs of the config. */
export interface BundlerSettings extends Pick<
  ResolvedConfig,
  'root' | 'base' | 'cacheDir' | 'isProduction' | 'resolve'
> {
  optimizeDeps: Pick<DepOptimizationOptions, 'exclude' | 'extensions'>
  cacheKey: string
  /** The root of the workspace. */
  checkout: string
  banner: ModuleBanner | undefined
  /** With users' plugins, and none of ours. */
  esbuild: BuildOptions & { plugins: Plugin[] }
}

export function bundlerSettingsOf(config: ResolvedConfig): BundlerSettings {
  const { root, base, cacheDir, isProduction, resolve } = config
  const { exclude, extensions } = config.optimizeDeps
  const { alias = {}, ...esbuild } = esbuildOptionsOf(config)
  const aliases = Object.entries(alias).map(([find, replacement]) => ({
    find,
    replacement: replacement[0] === '.' ? resolvePath(root, replacement) : replacement,
  }))
  const banner = toModuleBanner(esbuild.banner?.js ?? '', esbuild.platform === 'browser')
  return {
    root,
    base,
    cacheDir,
    isProduction,
    resolve: { ...resolve, alias: [...resolve.alias, ...aliases] },
    optimizeDeps: { exclude, extensions },
    cacheKey: cacheKeyOf(config),
    checkout: searchForWorkspaceRoot(root),
    banner,
    esbuild: banner ? { ...esbuild, banner: undefined } : esbuild,
  }
}

function esbuildOptionsOf(config: ResolvedConfig): BuildOptions & { plugins: Plugin[] } {
  const { esbuildOptions = {}, rolldownOptions = {} } = config.optimizeDeps
  const unsupported = (option: string): void =>
    config.logger.warnOnce(`optimizeDeps.${option} is not supported, and has no effect.`)
  const translated = toEsbuildBundleOptions(rolldownOptions, (key) =>
    unsupported(`rolldownOptions.${key}`),
  )
  const rollupPlugins = toArray(rolldownOptions.plugins as PluginOption[])
  const given: BuildOptions = { ...translated, ...esbuildOptions }
  for (const key of WITHOUT_EFFECT as (keyof BuildOptions)[]) {
    if (given[key] !== undefined) unsupported(`esbuildOptions.${key}`)
    delete given[key]
  }
  const banners = [given.banner?.js ?? [], bannersOf(rollupPlugins)].flat()
  // What they ask for happens by other means: shared files have one instance, and maps are made on demand.
  const fixed = { ...FIXED, splitting: true, sourcemap: 'external' }
  for (const [key, value] of Object.entries(fixed)) {
    const wanted = given[key as keyof BuildOptions]
    if (wanted !== undefined && wanted !== value) unsupported(`esbuildOptions.${key}`)
  }
  const { mainFields, extensions, preserveSymlinks } = config.resolve
  const isForBrowser =
    config.resolve.builtins.length === 0 || config.resolve.conditions.includes('browser')
  return {
    platform: isForBrowser ? 'browser' : 'neutral',
    target: 'es2022',
    charset: 'utf8',
    logLevel: 'silent',
    legalComments: 'none',
    mainFields: [...mainFields, 'main'],
    resolveExtensions: [...new Set([...extensions, '.js', '.json'])],
    preserveSymlinks,
    // Every import runs, as it does unbundled. esbuild also knows no braces in `sideEffects`.
    ignoreAnnotations: true,
    ...given,
    banner: banners.length > 0 ? { js: banners.join('\n') } : undefined,
    ...FIXED,
    splitting: false,
    sourcemap: false,
    supported: { ...given.supported, ...Object.fromEntries(SYNTAX.map((name) => [name, true])) },
    absWorkingDir: path.resolve(config.root),
    outdir: depsFolderOf(config),
    entryPoints: [{ in: ROOT, out: 'chunk' }],
    define: {
      ...((isForBrowser || !config.keepProcessEnv) && {
        'process.env.NODE_ENV': nodeEnvCode(config),
      }),
      ...translated.define,
      ...esbuildOptions.define,
    },
    plugins: [
      ...(esbuildOptions.plugins ?? []),
      ...(rollupPlugins.length > 0 ? [asEsbuildPlugin(rollupPlugins, config.logger)] : []),
    ],
  }
}
