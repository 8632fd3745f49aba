import type * as Rollup from 'rollup'
import type {
  HookFilter,
  PartialEnvironment,
  Plugin,
  ResolvedConfig,
} from '../../api/plugin-api.ts'
import { toArray } from '../../base/values.ts'

/** Minifier options that only esbuild understands. */
const ESBUILD_ONLY =
  /^(?:drop|dropLabels|pure|keepNames|legalComments|supported|mangle\w+|minify\w+)$/

export interface Bundler {
  bundle(options: Rollup.RollupOptions): Promise<Rollup.RollupBuild>
  /** For a module that the bundler has compiled itself. */
  sourceOf?(id: string): string | undefined
}

export function usesRolldown({ build }: ResolvedConfig): boolean {
  return build.bundler === 'rolldown'
}

/**
 * Each call from Rolldown crosses a thread, so there a hook gets a filter, made from the config as
 * each build starts. Without a filter nothing can match.
 */
export function filteredOnRolldown(
  plugin: Plugin,
  hook: 'resolveId' | 'load' | 'transform',
  filterFor: (config: PartialEnvironment['config']) => HookFilter | undefined,
): Plugin {
  return {
    ...plugin,
    applyToEnvironment({ config }) {
      if (config.command !== 'build' || !usesRolldown(config)) return true
      const own = plugin[hook]
      const filtered = {
        ...(typeof own === 'function' ? { handler: own } : own),
        get filter() {
          return filterFor(config) ?? { id: /^$/ }
        },
      }
      return { ...plugin, [hook]: filtered }
    },
  }
}

/** Whether Rolldown lowers and minifies the chunks itself, with no pass through esbuild. */
export function finishesNatively(config: ResolvedConfig): boolean {
  const asksForEsbuild = Object.entries(config.esbuild || {}).some(
    ([name, value]) => value !== undefined && ESBUILD_ONLY.test(name),
  )
  return usesRolldown(config) && !asksForEsbuild
}

export function wantsSourceMaps({ build, worker, isWorker }: ResolvedConfig): boolean {
  const { output } = isWorker ? worker.rollupOptions : build.rollupOptions
  return Boolean(build.sourcemap) || toArray(output).some(({ sourcemap }) => sourcemap)
}
