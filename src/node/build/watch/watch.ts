/**
 * `build --watch` repeats the plain build, on either bundler. Their own watchers lose what is saved
 * during a build, keep imports resolved as they were, and make several outputs at once.
 */
import fs from 'node:fs'
import colors from 'picocolors'
import type { PluginContext, RollupBuild, RollupCache, RollupError, RollupWatcher } from 'rollup'
import { withoutQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { attempt } from '../../base/attempt.ts'
import { formatError, toDiagnostic } from '../../base/diagnostics.ts'
import { DiskClock } from '../../base/disk-clock.ts'
import { shortHash } from '../../base/hash.ts'
import { foldersUpFrom, isAbsolutePath, resolvePath } from '../../base/paths.ts'
import { runParallel, sortedHooks } from '../../container/hooks.ts'
import type { BuildJob } from '../job.ts'
import { runJob } from '../run-job.ts'
import { createEmitter } from './emitter.ts'
import { nextChanges } from './next-changes.ts'
import { createIgnoreTest, paceOf } from './settings.ts'
import { statesRead, takeSnapshot, type Changes, type Inputs } from './snapshot.ts'

/** A plugin that writes an input anew in each build would keep it going. One repeat may be the user's. */
const MAX_REPEATS = 1

/** Rebuilds on each change. A rebuild that fails leaves the last good output, and watching goes on. */
export function watchBuild(job: BuildJob, config: ResolvedConfig): RollupWatcher {
  const { build, logger, root, publicDir } = config
  const write = build.write && !build.watch!.skipWrite
  const closing = new AbortController()
  const pace = paceOf(config, closing.signal)
  const clock = new DiskClock(root)
  const callHooks = hookCaller(job)
  const always = write && build.copyPublicDir && publicDir ? [publicDir] : []
  let inputs: Inputs = { paths: always, isIgnored: createIgnoreTest(config, job.outputs) }
  let cache: RollupCache = { modules: [] }

  const report = (error: unknown): void =>
    logger.error(formatError(error), { error: toDiagnostic(error) })
  const emit: RollupWatcher['emit'] = (event, ...values) =>
    watcher.emit(event, ...values).catch(report)

  async function buildOnce(): Promise<void> {
    const about = { input: job.options.input, output: job.outputs.map(({ dir }) => dir!) }
    await emit('event', { code: 'START' })
    logger.info(colors.cyan('build started...'))
    await emit('event', { code: 'BUNDLE_START', ...about })
    const startedAt = performance.now()
    let result!: RollupBuild
    let read: string[] = []
    async function inspect(bundle: RollupBuild): Promise<void> {
      result = bundle
      cache = bundle.cache ?? cache
      // Rolldown's list is a promise, and Rollup's lacks what a cached transform has read.
      read = [...(await bundle.watchFiles), ...cache.modules.flatMap(dependenciesOf)]
    }
    try {
      await runJob(job, { write, cache, inspect })
      inputs = { ...inputs, paths: new Set([...always, ...filesOf(read)]), searched: undefined }
      const duration = Math.round(performance.now() - startedAt)
      logger.info(colors.green(`✓ built in ${duration} ms`))
      await emit('event', { code: 'BUNDLE_END', duration, result, ...about })
    } catch (thrown) {
      const { watchFiles = [] } = Object(thrown) as RollupError
      const error = job.explain(thrown) as RollupError
      const paths = filesOf([...read, ...watchFiles, error.id ?? ''])
      inputs = { ...inputs, paths: new Set([...inputs.paths, ...paths]), searched: root }
      report(error)
      await emit('event', { code: 'ERROR', error, result: result ?? null })
    }
    await emit('event', { code: 'END' })
  }

  async function announce(changes: Changes): Promise<void> {
    cache = withoutChanged(cache, changes)
    for (const [file, event] of changes) {
      build.watch!.onInvalidate?.(file)
      await callHooks('watchChange', file, { event }).catch(report)
      await emit('change', file, { event })
    }
    await emit('restart')
    watcher.removeListenersForCurrentRun()
  }

  async function keepBuilding(): Promise<void> {
    let before = takeSnapshot(inputs).states
    let last = { content: '', repeats: 0 }
    for (let startedAt = clock.now(); !closing.signal.aborted; startedAt = clock.now()) {
      await buildOnce()
      const after = takeSnapshot(inputs)
      const states = statesRead(before, after.states, startedAt)
      let next = await nextChanges(inputs, { ...after, states }, pace)
      const content = contentOf(next.changes)
      const cameDuringBuild = [...next.changes.keys()].every(
        (file) => next.states.get(file) === after.states.get(file),
      )
      last = {
        content,
        repeats: cameDuringBuild && content === last.content ? last.repeats + 1 : 0,
      }
      if (last.repeats > MAX_REPEATS)
        next = await nextChanges(inputs, { ...after, states: next.states }, pace)
      before = next.states
      await announce(next.changes)
    }
  }

  async function close(): Promise<void> {
    if (closing.signal.aborted) return
    closing.abort()
    await Promise.all([callHooks('closeWatcher'), watcher.emit('close')])
    watcher.removeAllListeners()
  }

  const watcher = createEmitter(close)
  logger.info(colors.cyan('watching for file changes...'))
  // The caller gets the time to add its listeners.
  setImmediate(() => keepBuilding().catch((error) => closing.signal.aborted || report(error)))
  return watcher
}

type CachedModule = RollupCache['modules'][number]

const dependenciesOf = ({ transformDependencies }: CachedModule): string[] => transformDependencies

function filesOf(ids: string[]): string[] {
  return [...new Set(ids)]
    .filter((id) => !id.includes('\0') && (isAbsolutePath(id) || fs.existsSync(id)))
    .map((id) => resolvePath(id === withoutQuery(id) || fs.existsSync(id) ? id : withoutQuery(id)))
}

/** Rollup's cache also holds where each import led, which any new or deleted file may change. */
function withoutChanged(cache: RollupCache, changes: Changes): RollupCache {
  if ([...changes].some(([file, event]) => event !== 'update' || file.endsWith('/package.json')))
    return { ...cache, modules: [] }
  const changed = new Set([...changes.keys()].flatMap((file) => [...foldersUpFrom(file)]))
  const holds = (module: CachedModule): boolean =>
    !filesOf([module.id, ...dependenciesOf(module)]).some((file) => changed.has(file))
  return { ...cache, modules: cache.modules.filter(holds) }
}

function contentOf(changes: Changes): string {
  const hashOf = (file: string): unknown => attempt(() => shortHash(fs.readFileSync(file)))
  return JSON.stringify([...changes.keys()].map((file) => [file, hashOf(file)]))
}

/** The bundlers call these two hooks only from their own watchers. */
function hookCaller({
  options,
}: BuildJob): (name: 'watchChange' | 'closeWatcher', ...args: unknown[]) => Promise<void> {
  let latest: { context: PluginContext; plugins: unknown[] } | undefined
  options.plugins.unshift({
    name: 'subito:watch',
    buildStart: {
      order: 'pre',
      handler({ plugins = options.plugins }) {
        latest = { context: this, plugins }
      },
    },
  })
  return (name, ...args) =>
    runParallel(sortedHooks((latest?.plugins ?? []) as Plugin[], name), async ({ handler }) =>
      Reflect.apply(handler, latest!.context, args),
    )
}
