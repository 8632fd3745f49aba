import type * as Rollup from 'rollup'
import type { BuildEnvironment } from '../api/plugin-api.ts'
import { codeFrame } from '../base/code-frame.ts'
import type { Diagnostic } from '../base/diagnostics.ts'
import { hasLegacyPlugin } from '../compat/legacy-plugin.ts'
import { ROLLDOWN_ADVICE, toRollupOptions } from '../compat/rolldown-options.ts'
import { toRollupPlugins } from '../container/rollup-adapter.ts'
import { usesRolldown, wantsSourceMaps, type Bundler } from '../plugins/build/bundler.ts'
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
  if (!usesRolldown(config)) fitToRollup(config)
  const { lib, ssr, rollupOptions } = config.build
  const input = inputOf(config)
  const outputs = outputsOf(config, input)
  const outDirs = createOutDirs(config, outputs)
  const plugins = toRollupPlugins(environment, storeOf(config)?.wrapHook)
  const maps = wantsSourceMaps(config)
    ? undefined
    : deferSourceMaps(plugins, Boolean(config.build.watch))
  const { onwarn: _, ...passed } = rollupOptions
  const bundler = await loadBundler(environment)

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

/** Rolldown's options may also come under Rollup's name, or after the config was resolved. */
function fitToRollup(config: BuildEnvironment['config']): void {
  const { build, logger } = config
  function warn(key: string): void {
    // That plugin only turns the bundler's own minifier off.
    if (key === 'output.minify' && hasLegacyPlugin(config)) return
    logger.warnOnce(
      `\`build.rollupOptions.${key}\` is unsupported and has no effect. ${ROLLDOWN_ADVICE}`,
    )
  }
  Object.assign(build, { rollupOptions: toRollupOptions({ ...build.rollupOptions }, warn) })
}
