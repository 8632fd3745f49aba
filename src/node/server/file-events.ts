import type { ViteDevServer } from '../api/plugin-api.ts'
import { resolvePath } from '../base/paths.ts'
import { internalsOf } from '../environment/dev-environment.ts'
import type { FileEvent } from '../hmr/affected-modules.ts'
import { FileChanges } from '../hmr/file-changes.ts'
import { runHotUpdateHooks } from '../hmr/hot-update-hooks.ts'
import { KnownStates } from '../hmr/known-states.ts'
import type { Core } from './core.ts'

const EVENT_TYPES = { add: 'create', change: 'update', unlink: 'delete' } as const

/** Sends the watcher's events to HMR, and tells `onFileEvent` of each file. */
export function routeFileEvents(
  server: ViteDevServer,
  { client, environments, errors, plugins, watching }: Core,
  {
    onFileEvent,
    catchUp,
  }: { onFileEvent(file: string): void; catchUp(file: string): Promise<void> | undefined },
): FileChanges {
  const { config, watcher, pluginContainer } = server
  const { pipeline, warmUp } = client
  const changes = new FileChanges({
    root: config.root,
    clock: watching.clock,
    extensions: config.resolve.extensions,
    isHmrOn: config.server.hmr !== false,
    targets: Object.values(environments).map((environment) => {
      const { graph, updater, pipeline: own } = internalsOf(environment)
      return {
        name: environment.name,
        graph,
        updater,
        retryUnresolved: () => own.retryUnresolved(),
      }
    }),
    errors,
    warmUp,
    rememberCode: () => pipeline.rememberFirstResults(),
    reportChangedFiles: watching.reportChangedFiles,
    async watchChange({ file, type }: FileEvent) {
      await catchUp(file)
      await pluginContainer.watchChange(file, { event: type })
    },
    runHotUpdateHooks: (event) => runHotUpdateHooks(event, server, plugins.services.stalls),
    async retryFailed() {
      const failed = [...pipeline.failed]
      const outcomes = await Promise.allSettled(failed.map((node) => pipeline.compileUrl(node.url)))
      return {
        mended: failed.filter((_, index) => outcomes[index].status === 'fulfilled'),
        remaining: outcomes.flatMap((outcome) =>
          outcome.status === 'rejected' ? [outcome.reason] : [],
        ),
      }
    },
  })
  const states = new KnownStates()
  for (const name of ['add', 'change', 'unlink'] as const) {
    watcher.on(name, (path: string, stats?: unknown) => {
      const event = { type: EVENT_TYPES[name], file: watching.fileOf(path) }
      // Chokidar's events carry stats. A plugin emits one without, to update a file that has not changed.
      const isForced = !stats && name !== 'unlink'
      if (!states.isNews(event) && !isForced) return
      if (name === 'change' && !isForced && watching.isStartWrite(event.file)) return
      onFileEvent(event.file)
      changes.add(event, watching.isCatchingUp())
    })
  }
  watcher.on('addDir', (path) => {
    if (watching.isCatchingUp()) changes.recheckFolder(watching.fileOf(path))
  })
  // The system's own events come before chokidar has looked at the files, and show a burst sooner.
  watcher.on('raw', (_, name, details) => {
    const { watchedPath } = details as { watchedPath?: string }
    if (name && watchedPath) changes.noteActivity(resolvePath(watchedPath, name))
  })
  return changes
}
