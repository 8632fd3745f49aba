import type * as Rollup from 'rollup'
import type { BuildEnvironment } from '../api/plugin-api.ts'
import { codeFrame } from '../base/code-frame.ts'
import type { Diagnostic } from '../base/diagnostics.ts'
import { bundlerOf } from '../compat/bundlers.ts'
import { toRollupPlugins } from '../container/rollup-adapter.ts'
import { wantsSourceMaps, type Bundler } from '../plugins/build/bundler.ts'
import { loadBundler } from '../plugins/build/load-bundler.ts'
import { deferSourceMaps } from '../output/deferred-maps.ts'
import { createLogHandler, explainFailure } from '../output/bundler-logs.ts'
import { storeOf } from '../store/project-store.ts'
import { inputOf } from './input.ts'
import { createOutDirs, type OutDirs } from './out-dirs.ts'
import { outputsOf } from './outputs.ts'

/** All that one build, or each rebuild, needs. */
export interface BuildJob {
  bundler: Bundler
  options: Rollup.RollupOptions & { plugins: Rollup.Plugin[] }
  outputs: Rollup.OutputOptions[]
  /** Whether the caller expects a list of results, even of one. */
  hasOutputList: boolean
  outDirs: OutDirs
  explain(error: unknown): Diagnostic
}

export async function prepareJob(environment: BuildEnvironment): Promise<BuildJob> {
  const { config } = environment
  const bundler = await loadBundler(environment)
  config.build.rollupOptions = bundler.fitOptions(config.build.rollupOptions, 'build')
  const { lib, ssr, rollupOptions } = config.build
  const input = inputOf(config)
  const outputs = outputsOf(config, input)
  const outDirs = createOutDirs(config, outputs)
  const plugins = toRollupPlugins(environment, storeOf(config)?.wrapHook)
  const maps = wantsSourceMaps(config)
    ? undefined
    : deferSourceMaps(plugins, Boolean(config.build.watch) && bundlerOf(config).cachesModules)
  const { onwarn: _, ...passed } = rollupOptions

  function relocate(log: Rollup.RollupLog): void {
    maps?.relocate(log)
    const source = bundler.sourceOf?.(log.id ?? '')
    if (source && log.loc && !log.plugin) log.frame = codeFrame(source, log.loc)
  }

  return {
    bundler,
    options: {
      preserveEntrySignatures: lib ? 'strict' : ssr ? 'allow-extension' : false,
      ...passed,
      input,
      output: undefined,
      plugins: [...(maps?.plugins ?? plugins), outDirs.plugin],
      onLog: createLogHandler(config, relocate),
    },
    outputs,
    hasOutputList: Boolean(lib) || Array.isArray(rollupOptions.output),
    outDirs,
    explain: (error) => explainFailure(error, relocate),
  }
}
