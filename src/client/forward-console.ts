import type { ClientSettings } from '../shared/client-settings.ts'
import type { ForwardedMessage } from '../shared/hmr-protocol.ts'

type Send = (message: ForwardedMessage) => void

const MAX_LENGTH = 10_000

/** Sends the page's uncaught errors and console output to the server's terminal. */
export function forwardConsole(
  { unhandledErrors, logLevels }: NonNullable<ClientSettings['forwardConsole']>,
  send: Send,
): void {
  if (unhandledErrors) {
    globalThis.addEventListener('error', ({ error, message }) =>
      send({ type: 'error', data: describe(error ?? message) }),
    )
    globalThis.addEventListener('unhandledrejection', ({ reason }) =>
      send({ type: 'unhandled-rejection', data: describe(reason) }),
    )
  }
  for (const level of logLevels as 'log'[]) {
    const print = console[level]
    if (typeof print !== 'function') continue
    console[level] = (...values: unknown[]): void => {
      print.apply(console, values)
      send({ type: 'log', data: { level, message: format(values).slice(0, MAX_LENGTH) } })
    }
  }
}

function describe(thrown: unknown): { name: string; message: string; stack?: string } {
  const { name, message, stack } =
    thrown instanceof Error ? thrown : { name: 'Error', message: textOf(thrown), stack: '' }
  return { name, message, stack }
}

/** As the console does, the first text takes the values after it into its `%` marks. */
function format([...values]: unknown[]): string {
  if (typeof values[0] !== 'string') return values.map(textOf).join(' ')
  const first = (values.shift() as string).replace(/%[sdifoOc]/g, (mark) => {
    if (values.length === 0) return mark
    const value = values.shift()
    return mark === '%c' ? '' : textOf(value)
  })
  return [first, ...values.map(textOf)].join(' ')
}

function textOf(value: unknown): string {
  try {
    if (value instanceof Error)
      return value.stack?.includes(value.message) ? value.stack : String(value)
    return typeof value === 'object' ? JSON.stringify(value) : String(value)
  } catch {
    // It has a cycle, or a getter that throws.
    return '[object]'
  }
}
