import type { ViteDevServer } from '../api/plugin-api.ts'
import type { HttpServer } from '../api/server-options.ts'
import { lazy } from '../base/lazy.ts'
import { olderMembersOf } from '../compat/two-sides.ts'
import { createApp } from '../http/app.ts'
import { createHttpServer } from '../http/http-server.ts'
import { listen } from '../http/listen.ts'
import { openBrowser } from '../http/open-browser.ts'
import { internalsOf } from '../environment/dev-environment.ts'
import { printServerUrls, resolveServerUrls } from '../http/server-urls.ts'
import { runCloseHooks, runServerHooks } from '../setup/server-hooks.ts'
import type { SetUp } from '../setup/set-up.ts'
import { isolateParsers } from '../syntax/native/calls.ts'
import { createCore } from './core.ts'
import type { Environments } from './environments.ts'
import { routeFileEvents } from './file-events.ts'
import { createIdle } from './idle.ts'
import { mountMiddlewares } from './middlewares/index.ts'
import { inspectorMiddleware } from './middlewares/inspector.ts'
import { transformMiddleware } from './middlewares/transform.ts'
import { createSsrApi } from './ssr-api.ts'
import { createStartUp, type StartUp } from './start-up.ts'

/** A server that has not begun to listen by then may never do so, and must watch all the same. */
const LISTEN_WAIT_MS = 250

/** What outlives a restart, and so belongs to the owner of the instances. */
export interface Lifecycle extends Pick<ViteDevServer, 'restart' | 'close' | 'bindCLIShortcuts'> {
  onFileEvent(file: string): void
}

/** A dev server for one reading of the config. A restart makes a new one. */
export interface Instance {
  server: ViteDevServer
  /** For middleware mode, where nothing calls `listen`. */
  startEmbedded(): Promise<void>
  watch(file: string): void
  startWatching(): void
  reportError(error: unknown): void
  close(reason?: 'restart' | 'close'): Promise<void>
}

export async function createInstance(
  parts: SetUp,
  lifecycle: Lifecycle,
  previous?: Environments,
): Promise<Instance> {
  // No sooner: until now a crash costs no server, and the config need not wait for a process.
  isolateParsers()
  const { config, guard, store } = parts
  const idle = createIdle(() =>
    Math.min(
      ...Object.values(core.environments).map((each) =>
        internalsOf(each).pipeline.activity.idleTime(),
      ),
    ),
  )
  const app = createApp(config.logger, idle.follow)
  const http = config.server.middlewareMode
    ? undefined
    : await createHttpServer(config.server, app, config.cacheDir)
  const httpServer = http?.httpServer ?? null
  const core = await createCore(parts, {
    httpServer,
    previous,
    async beforeClientRequest() {
      await startUp.startDependencies()
      // The caller may never listen.
      if (!httpServer?.listening) startUp.proceed()
    },
  })
  const { environments, client, plugins, ws, watching, packer, errors } = core
  const steps = createStartUp(parts, core, idle, () => server)
  let isOpening = false
  let listenWait: NodeJS.Timeout | undefined
  const startUp: StartUp = {
    ...steps,
    prepare() {
      isOpening = true
      return steps.prepare()
    },
  }
  const transformHtml = lazy(() => parts.createHtmlTransform(server))
  let isClosed = false

  const server: ViteDevServer = {
    ...olderMembersOf(environments, plugins),
    ...createSsrApi(environments.ssr),
    config,
    middlewares: app,
    app,
    httpServer,
    watcher: watching.watcher,
    ws,
    hot: ws,
    environments,
    resolvedUrls: null,
    restart: lifecycle.restart,
    close: lifecycle.close,
    bindCLIShortcuts: lifecycle.bindCLIShortcuts,
    async transformIndexHtml(url, html, originalUrl) {
      errors.forget()
      return packer.preparePage(originalUrl ?? url, await transformHtml()(url, html, originalUrl))
    },
    async listen(port = config.server.port, isRestart = false) {
      if (!httpServer)
        throw new Error('In middleware mode the host app listens. Mount server.middlewares on it.')
      await startUp.prepare()
      if (!isClosed) await listen(httpServer, { ...config.server, port }, config.logger)
      // `close()` may have come while the port was opening.
      if (isClosed) await http?.close()
      else if (config.server.open && !isRestart) server.openBrowser()
      return this ?? server
    },
    printUrls() {
      if (!server.resolvedUrls)
        throw new Error(
          'The server has no URLs until listen() has finished, and none in middleware mode.',
        )
      printServerUrls(server.resolvedUrls, config.server.host, config.logger)
    },
    openBrowser: () =>
      void openBrowser(server.resolvedUrls, config.server.open || true, config.logger),
  }
  const changes = routeFileEvents(server, core, {
    onFileEvent: lifecycle.onFileEvent,
    catchUp: (file) => store.catchUp(file),
  })
  store.whenIdle = idle.wait
  if (httpServer) {
    wrapListen(httpServer, startUp)
    // Before plugins' own listeners, which read the URLs.
    httpServer.prependListener('listening', () => {
      server.resolvedUrls = resolveServerUrls(httpServer, config.server, config.base)
    })
  }

  let mounted: { close(): void } | undefined
  let closing: Promise<void> | undefined
  const close: Instance['close'] = async (reason = 'close') =>
    plugins.isCalledWhileEnding() ? undefined : (closing ??= closeAll(reason))
  async function closeAll(reason: string): Promise<void> {
    isClosed = true
    clearTimeout(listenWait)
    startUp.close()
    packer.close()
    store.flush()
    changes.close()
    mounted?.close()
    const ends = [
      ws.close(),
      http?.close(),
      watching.close(),
      ...Object.values(environments).map(async (environment) => environment.close()),
    ]
    for (const outcome of await Promise.allSettled(ends)) {
      if (outcome.status === 'rejected') errors.report(outcome.reason)
    }
    server.resolvedUrls = null
    await plugins
      .asEnding(() => runCloseHooks('closeServer', config, plugins.services.stalls, { reason }))
      .catch(errors.report)
  }

  try {
    mounted = await mountMiddlewares(app, {
      config,
      httpServer,
      guard,
      transform: transformMiddleware({
        config,
        graph: client.graph,
        pipeline: client.pipeline,
        packer,
        warmUp: client.warmUp,
        reportError: errors.report,
      }),
      inspector: inspectorMiddleware(() =>
        Object.entries(environments).map(([name, environment]) => {
          const { graph, pipeline, hooks, optimizer, updater } = internalsOf(environment)
          return {
            environment: name,
            config,
            guard,
            graph,
            pipeline,
            hooks,
            packer: name === 'client' ? packer : { pages: () => [] },
            usage: store.usage,
            observers: plugins.services.observers,
            optimizer: optimizer ?? { list: () => [], isDependency: () => false },
            history: updater()?.history,
            isClosed: () => isClosed,
          }
        }),
      ),
      transformIndexHtml: (...args) => server.transformIndexHtml(...args),
      reportError: errors.report,
      runHooks: () => runServerHooks('configureServer', server, plugins.services.stalls),
    })
  } catch (error) {
    await close()
    throw error
  }

  if (!isClosed) listenWait = setTimeout(() => isOpening || watching.start(), LISTEN_WAIT_MS)

  return {
    server,
    close,
    watch: watching.cover,
    startWatching: watching.start,
    reportError: errors.report,
    async startEmbedded() {
      await startUp.prepare()
      startUp.proceed()
    },
  }
}

/** Whoever calls `httpServer.listen`, `buildStart` has run by the time the port opens. */
function wrapListen(httpServer: HttpServer, startUp: StartUp): void {
  const open = httpServer.listen.bind(httpServer) as (...args: unknown[]) => void
  httpServer.listen = ((...args: unknown[]) => {
    startUp
      .prepare()
      .then(() => open(...args))
      .catch((error: unknown) => httpServer.emit('error', error))
    return httpServer
  }) as HttpServer['listen']
  httpServer.once('listening', () => setImmediate(startUp.proceed))
}
