/** What the server writes into the HMR client. Absent socket parts follow from the client's own URL. */
export interface ClientSettings {
  base: string
  overlay: boolean
  forwardConsole?: { unhandledErrors: boolean; logLevels: string[] }
  /** Absent when the server has no socket. */
  socket?: {
    protocol?: string
    host?: string
    port?: number
    path: string
    token: string
    /** The server's own port, to try when a proxy in between does not pass WebSockets on. */
    directPort?: number
    heartbeatMs: number
  }
}
