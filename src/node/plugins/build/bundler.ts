import type * as Rollup from 'rollup'
import type {
  HookFilter,
  PartialEnvironment,
  Plugin,
  ResolvedConfig,
} from '../../api/plugin-api.ts'
import { toArray } from '../../base/values.ts'
import { bundlerOf } from '../../compat/bundlers.ts'

/** Minifier options that only esbuild understands. */
const ESBUILD_ONLY =
  /^(?:drop|dropLabels|pure|keepNames|legalComments|supported|mangle\w+|minify\w+)$/

/** `rollup/driver.ts` and `rolldown/driver.ts` each make one. */
export interface Bundler {
  bundle(options: Rollup.RollupOptions): Promise<Rollup.RollupBuild>
  /** The user's options, without those that this bundler lacks. It warns of each. */
  fitOptions<Options extends object>(options: Options, group: 'build' | 'worker'): Options
  /** Has this code stand for `import.meta.url`, in a script that has no `document`. */
  withScriptUrl(options: Rollup.RollupOptions, code: string): Rollup.RollupOptions
  /** For a module that the bundler has compiled itself. */
  sourceOf?(id: string): string | undefined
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
      if (config.command !== 'build' || !bundlerOf(config).isNative) return true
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

type RenderChunk = Extract<Plugin['renderChunk'], { handler: unknown }>

/** Rolldown then spares other chunks the copy into JavaScript. Rollup calls the handler for all. */
export const forChunksWith = (
  code: string | RegExp,
  handler: RenderChunk['handler'],
  order?: 'pre',
): RenderChunk => ({ handler, order, filter: { code } }) as RenderChunk

/** Whether Rolldown lowers and minifies the chunks itself, with no pass through esbuild. */
export function finishesNatively(config: ResolvedConfig): boolean {
  const asksForEsbuild = Object.entries(config.esbuild || {}).some(
    ([name, value]) => value !== undefined && ESBUILD_ONLY.test(name),
  )
  return bundlerOf(config).minifies && !asksForEsbuild
}

export function wantsSourceMaps({ build, worker, isWorker }: ResolvedConfig): boolean {
  const { output } = isWorker ? worker.rollupOptions : build.rollupOptions
  return Boolean(build.sourcemap) || toArray(output).some(({ sourcemap }) => sourcemap)
}
