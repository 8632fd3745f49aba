import type { ServerResponse } from 'node:http'
import connect from 'connect'
import type { Connect } from '../api/connect.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'
import { sendStatus } from './send.ts'

type Layer = Connect.ServerStackItem
type AnyMiddleware = (...args: unknown[]) => unknown

const SLOW_MIDDLEWARE_SECONDS = 10

/**
 * A connect app that also catches rejections. Plugins search `stack` by name and identity, and
 * reorder it, so it keeps their own functions: each request runs through a wrapped copy.
 */
export function createApp(
  logger?: Logger,
  onRequest?: (res: ServerResponse) => void,
): Connect.Server {
  const app = connect() as unknown as Connect.Server
  const dispatch = app.handle
  const wrapped = new WeakMap<Layer, { original: Layer['handle']; layer: Layer }>()

  function catchingLayer(layer: Layer): Layer {
    let entry = wrapped.get(layer)
    if (entry?.original !== layer.handle) {
      const handle = catching(layer, logger)
      wrapped.set(
        layer,
        (entry = { original: layer.handle, layer: { route: layer.route, handle } }),
      )
    }
    return entry.layer
  }

  app.handle = (req, res, next) => {
    const { url } = req
    onRequest?.(res)
    // A host gets the request back as it gave it: with its base, and not pointed at a page.
    const handBack: Connect.NextFunction = (error) => {
      req.url = url
      next?.(error)
    }
    try {
      dispatch.call({ stack: app.stack.map(catchingLayer) }, req, res, next && handBack)
    } catch {
      // Handlers' errors never get here. Connect's own parser throws on a URL such as `http://[`.
      sendStatus(res, 400, 'The request URL is malformed.')
    }
  }
  return app
}

/** Runs a plugin's hook and marks the middlewares that it adds, so that messages can name it. */
export async function creditMiddlewares<Result>(
  app: Connect.Server,
  plugin: string,
  hook: () => Result,
): Promise<Awaited<Result>> {
  const earlier = new Set(app.stack)
  const result = await hook()
  for (const layer of app.stack) if (!earlier.has(layer)) layer.plugin = plugin
  return result
}

function catching(layer: Layer, logger: Logger | undefined): Connect.HandleFunction {
  const handle = layer.handle as AnyMiddleware

  function run(next: Connect.NextFunction, ...args: unknown[]): void {
    const fail = (thrown: unknown): void => {
      const error = toDiagnostic(thrown)
      if (layer.plugin && Object.isExtensible(error)) error.plugin ??= layer.plugin
      next(error)
    }
    try {
      const result = handle(...args, next)
      if (result instanceof Promise) result.catch(fail)
    } catch (thrown) {
      fail(thrown)
    }
  }

  // Connect tells an error handler by its four parameters.
  if (handle.length === 4) {
    return ((error, req, res, next) => run(next, error, req, res)) as Connect.ErrorHandleFunction
  }
  return ((req, res, next) => {
    if (!layer.plugin || !logger) return run(next, req, res)
    const stopWatching = warnIfUnanswered(layer.plugin, req, res, logger)
    const proceed: Connect.NextFunction = (error) => {
      stopWatching()
      next(error)
    }
    run(proceed, req, res)
  }) as Connect.NextHandleFunction
}

function warnIfUnanswered(
  plugin: string,
  req: Connect.IncomingMessage,
  res: ServerResponse,
  logger: Logger,
): () => void {
  const timer = setTimeout(() => {
    if (res.headersSent) return
    logger.warnOnce(
      `A middleware of the plugin ${plugin} has held ${req.originalUrl} for ` +
        `${SLOW_MIDDLEWARE_SECONDS} s without answering or calling next().`,
    )
  }, SLOW_MIDDLEWARE_SECONDS * 1000).unref()
  const stop = (): void => {
    clearTimeout(timer)
    res.off('close', stop)
  }
  res.on('close', stop)
  return stop
}
