import type { AddressInfo } from 'node:net'
import colors from 'picocolors'
import { withoutQuery } from '../../shared/urls.ts'
import type { HotChannel } from '../api/hot-channel.ts'
import type { InlineConfig, ResolvedConfig, ViteDevServer } from '../api/plugin-api.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import { displayPath } from '../base/paths.ts'
import { mergeConfig } from '../config/merge.ts'
import { waitForContent } from '../hmr/affected-modules.ts'
import { bindShortcuts } from '../http/shortcuts.ts'
import { setUp, setUpOf, type SetUp } from '../setup/set-up.ts'
import { storeOf } from '../store/project-store.ts'
import { createInstance, type Instance, type Lifecycle } from './instance.ts'
import { settingsFilesOf } from './start-writes.ts'

const PAGE_RETURN_MS = 3000

/** Creates a dev server. The object that it returns stays the same across restarts. */
export async function createServer(
  given: InlineConfig | ResolvedConfig = {},
): Promise<ViteDevServer> {
  const inline = 'inlineConfig' in given ? given.inlineConfig : given
  let current: Instance | undefined
  let listenCurrent: ViteDevServer['listen']
  let settingsFiles = new Set<string>()
  let restarting: Promise<void> = Promise.resolve()
  let isRestartQueued = false
  let isClosed = false
  /** The port to open again. It outlives a restart that fails after the old server has closed. */
  let port: number | undefined
  /** Pages reload after a restart. Another one in mid-load would leave them blank, with no client to recover. */
  let pagesReturned: Promise<void> | undefined
  let unbindShortcuts: (() => void) | undefined

  const lifecycle: Lifecycle = {
    restart(forceOptimize = false) {
      // One that has not begun will read the newest files, so it serves for this call too.
      if (isRestartQueued && !forceOptimize) return restarting
      isRestartQueued = true
      return (restarting = restarting.then(() => restart(forceOptimize)))
    },
    async close() {
      isClosed = true
      unbindShortcuts?.()
      if (!current) return
      await current.close()
      handle.resolvedUrls = null
    },
    bindCLIShortcuts(this: ViteDevServer, options) {
      unbindShortcuts?.()
      // A `configureServer` hook may call this before there is a handle.
      unbindShortcuts = bindShortcuts(current ? handle : this, options)
    },
    onFileEvent(file) {
      if (!settingsFiles.has(file)) return
      const { logger, root } = handle.config
      if (!isRestartQueued)
        logger.info(`${displayPath(file, root)} changed, restarting the server`, {
          timestamp: true,
        })
      void waitForContent(file).then(() => lifecycle.restart())
    },
  }

  function adopt(instance: Instance): void {
    current = instance
    listenCurrent = instance.server.listen
    settingsFiles = new Set(settingsFilesOf(instance.server.config))
    settingsFiles.forEach((file) => instance.watch(file))
  }

  /** A restart may replace the instance whose port is opening, and then the new one must listen. */
  async function listen(wanted?: number, isRestart?: boolean): Promise<ViteDevServer> {
    const instance = current
    await listenCurrent.call(handle, wanted, isRestart)
    await restarting
    if (instance !== current && !isClosed && !handle.httpServer?.listening)
      return listen(wanted, isRestart)
    handle.resolvedUrls = current!.server.resolvedUrls
    return handle
  }

  async function restart(forceOptimize: boolean): Promise<void> {
    isRestartQueued = false
    if (isClosed || !current) return
    const { config, httpServer, middlewares, resolvedUrls } = handle
    storeOf(config)?.flush()
    try {
      // The new server is made first, so that a broken config leaves the old one running.
      const next = await createInstance(
        await claimSetUp(
          forceOptimize ? mergeConfig(inline, { optimizeDeps: { force: true } }) : inline,
        ),
        lifecycle,
        handle.environments,
      )
      await pagesReturned
      if (handle.ws.clients.size > 0) pagesReturned = firstClientOf(next.server.ws)
      port = (httpServer?.address() as AddressInfo | null | undefined)?.port ?? port
      await current.close('restart')
      if (isClosed) return await next.close()
      adopt(next)
      // A host app has mounted the first connect app, which therefore stays.
      middlewares.stack = next.server.middlewares.stack
      Object.assign(handle, next.server, { middlewares, app: middlewares, listen })
      if (!next.server.httpServer) await next.startEmbedded()
      else if (port)
        await next.server.listen(
          next.server.config.server.port === config.server.port ? port : undefined,
          true,
        )
      if (isClosed) return
      handle.resolvedUrls = next.server.resolvedUrls
      handle.config.logger.info(colors.green('server restarted'), { timestamp: true })
      if (handle.resolvedUrls && handle.resolvedUrls.local[0] !== resolvedUrls?.local[0])
        handle.printUrls()
    } catch (thrown) {
      const { loc, id } = toDiagnostic(thrown)
      const culprit = loc?.file ?? id
      // The fault may lie in a file that only the new config imports.
      if (culprit) current.watch(withoutQuery(culprit))
      if (culprit) settingsFiles.add(withoutQuery(culprit))
      // An instance whose `buildStart` failed has not begun to watch, and must see the fix.
      current.startWatching()
      current.reportError(thrown)
      config.logger.error(colors.red('The restart failed. Fix the error above and save again.'), {
        timestamp: true,
      })
    }
  }

  const first = await createInstance(await claimSetUp(inline, given), lifecycle)
  const handle = first.server
  adopt(first)
  handle.listen = listen
  if (!handle.httpServer) {
    await first.startEmbedded().catch(async (error: unknown) => {
      await first.close()
      throw error
    })
  }
  return handle
}

/** A resolved config is used as it stands, with its caller's changes. It serves one server only. */
async function claimSetUp(inline: InlineConfig, given: object = inline): Promise<SetUp> {
  const known = setUpOf(given as ResolvedConfig)
  const isFree = known?.config.command === 'serve' && !known.hasServer
  return Object.assign(isFree ? known : await setUp(inline, 'serve'), { hasServer: true })
}

function firstClientOf(channel: HotChannel): Promise<void> {
  return new Promise((resolve) => {
    channel.on('vite:client:connect', () => resolve())
    setTimeout(resolve, PAGE_RETURN_MS).unref()
  })
}
