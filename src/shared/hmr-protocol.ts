/** The messages on the HMR socket. Paths are module URLs: without the base, not escaped. */

export type HotPayload =
  | ConnectedPayload
  | PingPayload
  | UpdatePayload
  | FullReloadPayload
  | CustomPayload
  | ErrorPayload
  | PrunePayload

export interface ConnectedPayload {
  type: 'connected'
}

export interface PingPayload {
  type: 'ping'
}

export interface UpdatePayload {
  type: 'update'
  updates: Update[]
}

export interface Update {
  type: 'js-update' | 'css-update'
  /** The module that accepts the update. */
  path: string
  /** The module to load again: `path` itself, or a dependency that it accepts. */
  acceptedPath: string
  timestamp: number
  /** The module is no JavaScript file, so its request needs `?import`. */
  explicitImportRequired?: boolean
  /** The module sits in an import cycle, so a failure to load it calls for a reload. */
  isWithinCircularImport?: boolean
  /** The module whose `hot.invalidate()` started this round of updates. */
  firstInvalidatedBy?: string
}

export interface PrunePayload {
  type: 'prune'
  paths: string[]
  /** An instance with this `t`, or a later one, has been imported again since. */
  timestamp?: number
}

export interface FullReloadPayload {
  type: 'full-reload'
  /** An HTML path reloads that page alone. */
  path?: string
  triggeredBy?: string
  /** Why no hot update was possible. */
  reason?: string
}

export interface CustomPayload {
  type: 'custom'
  event: string
  data?: unknown
}

export interface ErrorPayload {
  type: 'error'
  err: {
    [name: string]: unknown
    message: string
    stack: string
    id?: string
    frame?: string
    plugin?: string
    pluginCode?: string
    loc?: { file?: string; line: number; column: number }
  }
}

export interface InvalidatePayload {
  path: string
  message?: string
  firstInvalidatedBy?: string
}

/** The key in `sessionStorage` under which a `ReloadNote` waits for the next page, as JSON. */
export const RELOAD_NOTE_KEY = 'subito:reload'
/** The event with which a page tells the reason for a reload that the server has not logged. */
export const RELOADED_EVENT = 'subito:reloaded'

export interface ReloadNote {
  reason: string
  isLoggedByServer?: boolean
}

/** The event with which a page, once connected, sends its `PageStart`. */
export const JOINED_EVENT = 'subito:joined'

/** When a page began to load. */
export interface PageStart {
  /** By the page's clock, which may be another machine's. */
  time: number
  /** How many milliseconds ago. */
  age: number
}

/** The name of the `meta` element that marks the page which the server sends in place of one that failed. */
export const ERROR_PAGE_META = 'subito:error'

/** The event with which a page sends a `ForwardedMessage`, under `server.forwardConsole`. */
export const FORWARD_CONSOLE_EVENT = 'vite:forward-console'

export type ForwardedMessage =
  | {
      type: 'error' | 'unhandled-rejection'
      data: { name: string; message: string; stack?: string }
    }
  | { type: 'log'; data: { level: string; message: string } }

/** A page sends a `LoadError` with its count of updates. The answer has that count, and the error for the overlay. */
export const LOAD_ERROR_EVENT = 'subito:load-error'

/** A syntax error or a missing export, which only the browser has found. */
export interface LoadError {
  message: string
  url?: string
  line?: number
  column?: number
}
