import type { BuildOptions, ResolvedBuildOptions } from '../api/build-options.ts'
import { withRolldownAlias } from '../compat/rolldown-options.ts'
import { withDefaults } from './merge.ts'

const DEFAULT_TARGET = 'baseline-widely-available'
const NAMED_TARGETS = new Map([
  [DEFAULT_TARGET, ['chrome111', 'edge111', 'firefox114', 'safari16.4', 'ios16.4']],
  ['modules', ['es2020', 'chrome87', 'edge88', 'firefox78', 'safari14']],
])

export function resolveBuildOptions(
  given: BuildOptions = {},
  isServer: boolean,
): ResolvedBuildOptions {
  const target = expandTarget(given.target ?? DEFAULT_TARGET)
  const { minify = !isServer, modulePreload = true } = given
  // A server build's stylesheets still go to browsers.
  const cssMinify = given.cssMinify ?? (isServer || minify)
  const defaults = {
    bundler: 'rollup' as const,
    outDir: 'dist',
    assetsDir: 'assets',
    assetsInlineLimit: 4096,
    cssCodeSplit: !given.lib,
    sourcemap: false,
    terserOptions: {},
    rollupOptions: {},
    write: true,
    emptyOutDir: null,
    copyPublicDir: true,
    manifest: false,
    license: false,
    integrity: false,
    chunkImportMap: false,
    lib: false as const,
    ssrManifest: false,
    ssrEmitAssets: false,
    emitAssets: !isServer || Boolean(given.ssrEmitAssets),
    reportCompressedSize: true,
    chunkSizeWarningLimit: 500,
    watch: null,
  }
  return withRolldownAlias<Omit<ResolvedBuildOptions, 'rolldownOptions'>>({
    ...withDefaults(defaults, given),
    ssr: isServer && (given.ssr || true),
    target,
    cssTarget: expandTarget(given.cssTarget ?? target),
    minify: minify === 'terser' ? minify : Boolean(minify) && 'esbuild',
    cssMinify: cssMinify === 'lightningcss' ? cssMinify : Boolean(cssMinify) && 'esbuild',
    modulePreload:
      modulePreload !== false &&
      withDefaults({ polyfill: true }, modulePreload === true ? {} : modulePreload),
    commonjsOptions: { extensions: ['.js', '.cjs'], ...given.commonjsOptions },
    dynamicImportVarsOptions: { exclude: [/node_modules/], ...given.dynamicImportVarsOptions },
  })
}

function expandTarget(target: string | string[] | false): string | string[] | false {
  if (Array.isArray(target)) return target.flatMap((name) => NAMED_TARGETS.get(name) ?? name)
  return (target && NAMED_TARGETS.get(target)?.slice()) || target
}
