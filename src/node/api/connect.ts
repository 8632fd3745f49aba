import type * as http from 'node:http'

/** The part of connect that plugins use, declared here so that users need no `@types/connect`. */
export declare namespace Connect {
  interface IncomingMessage extends http.IncomingMessage {
    originalUrl?: string
  }
  type NextFunction = (error?: unknown) => void
  type SimpleHandleFunction = (req: IncomingMessage, res: http.ServerResponse) => void
  type NextHandleFunction = (
    req: IncomingMessage,
    res: http.ServerResponse,
    next: NextFunction,
  ) => void
  type ErrorHandleFunction = (
    error: unknown,
    req: IncomingMessage,
    res: http.ServerResponse,
    next: NextFunction,
  ) => void
  type HandleFunction = SimpleHandleFunction | NextHandleFunction | ErrorHandleFunction
  interface ServerStackItem {
    route: string
    handle: HandleFunction | http.Server
    /** The plugin that added it. */
    plugin?: string
  }
  interface Server extends NodeJS.EventEmitter {
    (req: http.IncomingMessage, res: http.ServerResponse, next?: NextFunction): void
    route: string
    stack: ServerStackItem[]
    use(handler: NextHandleFunction): Server
    use(handler: HandleFunction): Server
    use(route: string, handler: NextHandleFunction): Server
    use(route: string, handler: HandleFunction): Server
    handle(req: http.IncomingMessage, res: http.ServerResponse, next?: NextFunction): void
    listen: http.Server['listen']
  }
}
