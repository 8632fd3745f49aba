import path from 'node:path'
import { rollup, type OutputAsset, type OutputChunk, type PluginContext } from 'rollup'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { toArray } from '../../base/values.ts'
import { createBuildEnvironment, toRollupPlugins } from '../../container/rollup-adapter.ts'

export interface WorkerBundle {
  entry: OutputChunk
  /** Further chunks, assets and source maps. */
  others: (OutputChunk | OutputAsset)[]
  watchFiles: string[]
}

/** Normal in packages, and nothing that the user can mend. */
const QUIET_WARNINGS = new Set([
  'CIRCULAR_DEPENDENCY',
  'THIS_IS_UNDEFINED',
  'MODULE_LEVEL_DIRECTIVE',
])

/** Builds one worker with a config of its own. An inline worker has to be a single file. */
export async function bundleWorker(
  parent: Pick<PluginContext, 'warn' | 'error'>,
  config: ResolvedConfig,
  input: string,
  isInline: boolean,
): Promise<WorkerBundle> {
  const { output: outputs, ...inputOptions } = config.worker.rollupOptions
  const { format } = config.worker
  const { assetsDir, sourcemap } = config.build
  const environment = await createBuildEnvironment('client', config)
  const build = await rollup({
    preserveEntrySignatures: false,
    onwarn(warning) {
      if (warning.code === 'UNRESOLVED_IMPORT') parent.error(warning)
      if (!QUIET_WARNINGS.has(warning.code ?? '')) parent.warn(warning)
    },
    ...inputOptions,
    input,
    plugins: [
      ...toRollupPlugins(environment),
      {
        name: 'subito:worker-location',
        // Rollup would look for a `document`.
        resolveImportMeta(property, { format }) {
          if (format !== 'iife') return null
          if (property === 'url') return 'self.location.href'
          return property === null ? '({ url: self.location.href })' : 'undefined'
        },
      },
    ],
  })
  try {
    const [own] = toArray(outputs)
    const { output } = await build.generate({
      entryFileNames: path.posix.join(assetsDir, '[name]-[hash].js'),
      chunkFileNames: path.posix.join(assetsDir, '[name]-[hash].js'),
      assetFileNames: path.posix.join(assetsDir, '[name]-[hash][extname]'),
      format,
      dir: path.resolve(config.root, config.build.outDir),
      sourcemap: isInline && sourcemap !== 'inline' ? false : sourcemap,
      inlineDynamicImports: isInline || (own?.format ?? format) === 'iife',
      ...own,
    })
    const [entry, ...others] = output
    return { entry, others, watchFiles: build.watchFiles }
  } finally {
    await build.close()
  }
}
