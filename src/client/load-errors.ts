import type { LoadError } from '../shared/hmr-protocol.ts'

const FRAME = /\n.*:\d+:\d+\)?$|^.*@.*:\d+:\d+$/m

/** Tells of each uncaught error with which a module could not be parsed or linked. */
export function watchLoadErrors(onError: (error: LoadError) => void): void {
  globalThis.addEventListener('error', ({ error, filename, lineno, colno }) => {
    const found = loadErrorOf(error)
    if (found) onError(found.url ? found : { ...found, url: filename, line: lineno, column: colno })
  })
  globalThis.addEventListener('unhandledrejection', ({ reason }) => {
    const found = loadErrorOf(reason)
    if (found) onError(found)
  })
}

/** No code was running, so its stack has no frame. Nor has that of a response's `json()`. */
export function loadErrorOf(thrown: unknown): LoadError | undefined {
  if (!(thrown instanceof SyntaxError)) return undefined
  const { message, stack = '' } = thrown
  if (FRAME.test(stack) || /\bJSON\b/.test(message)) return undefined
  // A pack names the importer.
  return { message, url: /\n +at (.+)$/.exec(stack)?.[1] }
}
