/** Lines count from 1 and columns from 0, as in Rollup and in source maps. */
export interface Position {
  line: number
  column: number
}

const CONTEXT_LINES = 2
const MAX_WIDTH = 160

export function positionAt(source: string, offset: number): Position {
  const lines = source.slice(0, offset).split('\n')
  return { line: lines.length, column: lines[lines.length - 1].length }
}

/** The lines around a place, numbered, with a caret under its column. */
export function codeFrame(source: string, place: Position | number): string {
  const { line, column } = typeof place === 'number' ? positionAt(source, place) : place
  const first = Math.max(1, line - CONTEXT_LINES)
  const lines = source.split(/\r?\n/, line + CONTEXT_LINES).slice(first - 1)
  const gutter = String(first + lines.length - 1).length
  // A minified line is shown around the column, not whole.
  const left = column > MAX_WIDTH - 20 ? column - MAX_WIDTH / 2 : 0
  return lines
    .flatMap((text, index) => {
      const shown = text.slice(left, left + MAX_WIDTH)
      const row = `${String(first + index).padStart(gutter)} | ${shown}`.trimEnd()
      if (first + index !== line) return row
      const indent = shown.slice(0, column - left).replace(/[^\t]/g, ' ')
      return [row, `${' '.repeat(gutter)} | ${indent}^`]
    })
    .join('\n')
}
