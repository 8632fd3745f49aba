import type { Plugin } from '../../api/plugin-api.ts'
import { displayPath } from '../../base/paths.ts'

const REDRAW_INTERVAL = 100
const ERASE_LINE = '\r\u001B[2K'

/** One terminal line that says what the build is at. */
export function progressPlugin(): Plugin {
  let modules = 0
  let drawnAt = 0

  // The cursor returns to the line's start, so that a warning simply overwrites the text.
  function draw(text: string): void {
    process.stdout.write(`${ERASE_LINE}${text.slice(0, (process.stdout.columns || 80) - 1)}\r`)
  }
  const erase = (): void => draw('')

  return {
    name: 'vite:progress',
    buildStart() {
      modules = 0
    },
    transform(_, id) {
      modules++
      if (Date.now() - drawnAt < REDRAW_INTERVAL) return
      drawnAt = Date.now()
      draw(`transforming (${modules}) ${displayPath(id, this.environment.config.root)}`)
    },
    onLog: erase,
    buildEnd: erase,
    renderChunk: { order: 'pre', handler: () => draw('rendering chunks') },
    renderError: erase,
    generateBundle: { order: 'pre', handler: erase },
  }
}
