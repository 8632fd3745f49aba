import path from 'node:path'
import type {
  OutputAsset,
  OutputChunk,
  OutputOptions,
  Plugin,
  RollupBuild,
  RollupError,
  RollupOptions,
} from 'rollup'
import { withoutQuery } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { isAbsolutePath } from '../../base/paths.ts'
import { toArray } from '../../base/values.ts'
import { toRollupPlugins } from '../../container/rollup-adapter.ts'
import { BuildEnvironment } from '../../output/build-environment.ts'
import { createLogHandler, explainFailure } from '../../output/bundler-logs.ts'
import { deferSourceMaps } from '../../output/deferred-maps.ts'
import { storeOf } from '../../store/project-store.ts'
import { wantsSourceMaps } from '../build/bundler.ts'
import { loadBundler } from '../build/load-bundler.ts'

export interface WorkerBundle {
  entry: OutputChunk
  /** Further chunks, assets and source maps. */
  others: (OutputChunk | OutputAsset)[]
}

/** A worker's own build is never in watch mode, so no other plugin notes its files. */
const WATCH_FILES: Plugin = {
  name: 'subito:worker-bundle',
  load: {
    order: 'pre',
    handler(id) {
      if (isAbsolutePath(id)) this.addWatchFile(withoutQuery(id))
    },
  },
}

/**
 * Builds one worker with a config of its own. An inline worker has to be a single file.
 * `watch` hears of each file that was read, also by a build that fails.
 */
export async function bundleWorker(
  config: ResolvedConfig,
  input: string,
  isInline: boolean,
  watch: (file: string) => void,
): Promise<WorkerBundle> {
  const environment = new BuildEnvironment('client', config)
  const [bundler] = await Promise.all([loadBundler(environment), environment.init()])
  const rollupOptions = bundler.fitOptions(config.worker.rollupOptions, 'worker')
  const output = outputOptionsOf(config, toArray(rollupOptions.output)[0], isInline)
  const { output: _output, onwarn: _onwarn, ...inputOptions } = rollupOptions
  const plugins = toRollupPlugins(environment, storeOf(config)?.wrapHook)
  const maps = wantsSourceMaps(config) ? undefined : deferSourceMaps(plugins, false)
  const hasOwnLog = rollupOptions.onLog ?? rollupOptions.onwarn
  const logConfig = hasOwnLog ? { ...config, build: { ...config.build, rollupOptions } } : config
  let build: RollupBuild | undefined
  try {
    const options: RollupOptions = {
      preserveEntrySignatures: false,
      ...inputOptions,
      input,
      onLog: createLogHandler(logConfig, maps?.relocate),
      plugins: [...(maps?.plugins ?? plugins), ...(config.build.watch ? [WATCH_FILES] : [])],
    }
    build = await bundler.bundle(
      output.format === 'iife' ? bundler.withScriptUrl(options, 'self.location.href') : options,
    )
    const [entry, ...others] = (await build.generate(output)).output
    return { entry, others }
  } catch (error) {
    for (const file of (error as RollupError).watchFiles ?? []) watch(file)
    throw explainFailure(error, maps?.relocate)
  } finally {
    // Rolldown reads nothing before it generates, and gives a promise.
    for (const file of await Promise.resolve(build?.watchFiles ?? [])) watch(file)
    await build?.close()
  }
}

function outputOptionsOf(
  { root, build, worker }: ResolvedConfig,
  own: OutputOptions | undefined,
  isInline: boolean,
): OutputOptions {
  const format = own?.format ?? worker.format
  return {
    entryFileNames: path.posix.join(build.assetsDir, '[name]-[hash].js'),
    chunkFileNames: path.posix.join(build.assetsDir, '[name]-[hash].js'),
    assetFileNames: path.posix.join(build.assetsDir, '[name]-[hash][extname]'),
    format,
    dir: path.resolve(root, build.outDir),
    sourcemap: isInline && build.sourcemap !== 'inline' ? false : build.sourcemap,
    inlineDynamicImports: isInline || format === 'iife',
    ...own,
  }
}
