/** Where a worker's script is found: its module in dev, and a bundle of its own in a build. */
import type { OutputBundle, PluginContext } from 'rollup'
import { splitQuery } from '../../../shared/urls.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { displayPath } from '../../base/paths.ts'
import type { Assets } from '../../output/assets.ts'
import { contentOf } from '../../output/chunks.ts'
import type { WorkerBundle } from './bundle.ts'

export const WORKER_PLUGIN_NAME = 'vite:worker'

/** `ignore` is for a worker whose options only running code can tell. */
export type WorkerType = 'module' | 'classic' | 'ignore'

export interface WorkerServices {
  assets: Assets
  setUpWorker(): Promise<ResolvedConfig>
}

export interface WorkerFiles {
  /** The workers in whose bundles this build runs, outermost first. Empty for the app's build. */
  ancestors: string[]
  /** The code of the worker's URL. */
  urlCode(context: PluginContext, id: string, type: WorkerType): Promise<string>
  inlineSource(context: PluginContext, id: string): Promise<string>
  emitOthers(context: PluginContext, bundle: OutputBundle): void
  /** Each build starts anew. */
  clear(): void
}

export function createWorkerFiles(
  config: ResolvedConfig,
  { assets, setUpWorker }: WorkerServices,
): WorkerFiles {
  const ancestors: string[] = []
  const bundles = new Map<string, Promise<WorkerBundle>>()
  const referenceIds = new Map<string, string>()
  const others: WorkerBundle['others'] = []

  async function build(
    context: PluginContext,
    id: string,
    isInline: boolean,
  ): Promise<WorkerBundle> {
    const [{ bundleWorker }, workerConfig] = await Promise.all([
      import('./bundle.ts'),
      setUpWorker(),
    ])
    const nested = workerConfig.plugins.find(({ name }) => name === WORKER_PLUGIN_NAME)
    nested?.api.ancestors.push(...ancestors, id)
    const bundle = await bundleWorker(workerConfig, id, isInline, (file) =>
      context.addWatchFile(file),
    )
    others.push(...bundle.others)
    return bundle
  }

  async function bundleOf(
    context: PluginContext,
    id: string,
    isInline: boolean,
  ): Promise<WorkerBundle> {
    if (ancestors.includes(id)) {
      const chain = [...ancestors, id].map((file) => displayPath(file, config.root)).join(' -> ')
      const message = `These workers start one another in a circle, so none can be bundled first: ${chain}. Pass a worker's URL in a message instead.`
      throw new ProjectError('WORKER_CYCLE', message, { file: id })
    }
    const key = `${isInline} ${id}`
    if (!bundles.has(key)) bundles.set(key, build(context, id, isInline))
    return bundles.get(key)!
  }

  return {
    ancestors,
    async urlCode(context, id, type) {
      if (config.command === 'serve') {
        const [file, query] = splitQuery(id)
        const postfix = `?worker_file&type=${type}${query.replace('?', '&')}`
        return JSON.stringify(assets.urlOf(context, file, { postfix }))
      }
      if (ancestors.at(-1) === id) return 'self.location.href'
      const { fileName, code: source } = (await bundleOf(context, id, false)).entry
      if (!referenceIds.has(fileName)) {
        referenceIds.set(fileName, context.emitFile({ type: 'asset', fileName, source }))
      }
      return JSON.stringify(assets.placeholderOf(referenceIds.get(fileName)!))
    },
    inlineSource: async (context, id) => (await bundleOf(context, id, true)).entry.code,
    emitOthers(context, bundle) {
      for (const file of others) {
        const { fileName } = file
        const source = contentOf(file)
        const present = bundle[fileName]
        // The app and its workers often share an asset. Rollup warns of any other clash.
        if (present && Buffer.from(contentOf(present)).equals(Buffer.from(source))) continue
        context.emitFile({ type: 'asset', fileName, source })
      }
    },
    clear() {
      bundles.clear()
      referenceIds.clear()
      others.length = 0
    },
  }
}
