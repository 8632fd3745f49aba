import { stripVTControlCharacters } from 'node:util'
import type { ErrorPayload } from '../../shared/hmr-protocol.ts'
import type { WebSocketServer } from '../api/hot-channel.ts'
import { formatError, ProjectError, stackFrames, toDiagnostic } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'

/** A page's failed request usually beats its socket here, so a late client gets the error too. */
const REPLAY_MS = 15_000

export interface ErrorReporter {
  /** Shows an error in the terminal and the overlay. */
  report(error: unknown): void
  /** Stops replaying the last error. If it still holds, the next request meets it again. */
  forget(): void
  /** Whether pages were last shown an error in the same module as this one. */
  isShown(error: unknown): boolean
  /** Whether a page that connects now is shown an error. */
  hasRecent(): boolean
}

export function createErrorReporter(channel: WebSocketServer, logger: Logger): ErrorReporter {
  let last: { payload: ErrorPayload; text: string; time: number } | undefined
  const recent = (): typeof last =>
    last && performance.now() - last.time < REPLAY_MS ? last : undefined

  channel.on('vite:client:connect', (_, client) => {
    const payload = recent()?.payload
    if (payload) client.send(payload)
  })

  return {
    report(thrown) {
      const error = toDiagnostic(thrown)
      const text = formatError(error)
      if (text !== recent()?.text) logger.error(text, { timestamp: true, error })
      last = { payload: toErrorPayload(error), text, time: performance.now() }
      // With no page open, the channel would keep it for the next, and `forget` could not take it back.
      if (channel.clients.size > 0) channel.send(last.payload)
    },
    forget() {
      last = undefined
    },
    hasRecent: () => recent() !== undefined,
    isShown: (thrown) => last !== undefined && last.payload.err.id === toDiagnostic(thrown).id,
  }
}

export function toErrorPayload(error: ReturnType<typeof toDiagnostic>): ErrorPayload {
  const { message, id, frame, plugin, loc } = error
  return {
    type: 'error',
    err: {
      message: stripVTControlCharacters(String(message)),
      // Our own stack says nothing about a fault in the project.
      stack: error instanceof ProjectError ? '' : stripVTControlCharacters(stackFrames(error)),
      frame: frame && stripVTControlCharacters(frame),
      id,
      plugin,
      loc: loc && { file: loc.file, line: loc.line, column: loc.column },
    },
  }
}
