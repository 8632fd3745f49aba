import type { RollupCommonJSOptions } from '@rollup/plugin-commonjs'
import type { InputOption, RollupOptions, WatcherOptions } from 'rollup'
import type { FilterPattern } from './script-options.ts'

export type LibraryFormats = 'es' | 'cjs' | 'umd' | 'iife' | 'system'

export interface LibraryOptions {
  /** By default, the top-level `input`. */
  entry?: InputOption
  name?: string
  formats?: LibraryFormats[]
  fileName?: string | ((format: string, entryName: string) => string)
  cssFileName?: string
}

export interface ModulePreloadOptions {
  polyfill?: boolean
  resolveDependencies?: (
    fileName: string,
    dependencies: string[],
    context: { hostId: string; hostType: 'html' | 'js' },
  ) => string[]
}

export interface BuildOptions {
  bundler?: 'rollup' | 'rolldown'
  target?: string | string[] | false
  outDir?: string
  assetsDir?: string
  assetsInlineLimit?: number | ((file: string, content: Buffer) => boolean | undefined)
  cssCodeSplit?: boolean
  cssTarget?: string | string[] | false
  cssMinify?: boolean | 'esbuild' | 'lightningcss'
  sourcemap?: boolean | 'inline' | 'hidden'
  minify?: boolean | 'esbuild' | 'terser' | 'oxc'
  terserOptions?: Record<string, unknown>
  modulePreload?: boolean | ModulePreloadOptions
  rollupOptions?: RollupOptions
  /** Vite 8's spelling of `rollupOptions`. */
  rolldownOptions?: RollupOptions
  commonjsOptions?: RollupCommonJSOptions
  dynamicImportVarsOptions?: {
    include?: FilterPattern
    exclude?: FilterPattern
    warnOnError?: boolean
  }
  write?: boolean
  /** `null` empties the folder when it lies inside the root. */
  emptyOutDir?: boolean | null
  copyPublicDir?: boolean
  manifest?: boolean | string
  /** Write the licences of the bundled packages: as JSON if the name ends so, or else as Markdown. */
  license?: boolean | { fileName?: string }
  /** Give the scripts, stylesheets and preloads of built pages an `integrity` attribute. */
  integrity?: boolean
  /** Chunks import each other through an import map, so an edit renames only the chunks that it changes. */
  chunkImportMap?: boolean
  lib?: LibraryOptions | false
  ssr?: boolean | string
  ssrManifest?: boolean | string
  ssrEmitAssets?: boolean
  emitAssets?: boolean
  reportCompressedSize?: boolean
  chunkSizeWarningLimit?: number
  /** Whether the build uses the store. By default as `server.restartCache`. */
  restartCache?: boolean
  watch?: WatcherOptions | null
}

/** `outDir` stays as the user gave it; resolve it against the root. */
export interface ResolvedBuildOptions
  extends
    Required<
      Omit<
        BuildOptions,
        'minify' | 'cssMinify' | 'modulePreload' | 'createEnvironment' | 'restartCache'
      >
    >,
    Pick<BuildOptions, 'createEnvironment' | 'restartCache'> {
  minify: false | 'esbuild' | 'terser'
  cssMinify: false | 'esbuild' | 'lightningcss'
  modulePreload: false | (ModulePreloadOptions & { polyfill: boolean })
}

export type RenderBuiltAssetUrl = (
  fileName: string,
  context: {
    type: 'asset' | 'public'
    hostId: string
    hostType: 'js' | 'css' | 'html'
    ssr: boolean
  },
) => string | { relative?: boolean; runtime?: string } | undefined

/** What a chunk needs besides JavaScript, by output file name. */
export interface ChunkMetadata {
  importedCss: Set<string>
  importedAssets: Set<string>
}

export interface ManifestChunk {
  /** The source file, relative to the root. */
  src?: string
  file: string
  name?: string
  /** For a stylesheet that is an entry. */
  names?: string[]
  isEntry?: boolean
  isDynamicEntry?: boolean
  /** Keys of the manifest, as are `dynamicImports`. */
  imports?: string[]
  dynamicImports?: string[]
  css?: string[]
  assets?: string[]
}

export type Manifest = Record<string, ManifestChunk>

declare module 'rollup' {
  interface RenderedChunk {
    viteMetadata?: ChunkMetadata
  }
}
