import type { Plugin } from '../../../api/plugin-api.ts'

const DECLARATION = /^(?:const|var) [\w$]+ = [\w$]+\.[\w$]+;$/

/**
 * Just before a chunk's export list, Rollup declares each member of a CommonJS module that the chunk
 * exports: once for each of its names. Repeats become empty lines, so that no line moves.
 */
export function repeatedExportsPlugin(): Plugin {
  return {
    name: 'subito:repeated-exports',
    renderChunk: {
      order: 'pre',
      handler(code, _, { format }) {
        const end = format === 'es' ? code.lastIndexOf('\nexport {') : -1
        const start = code.lastIndexOf('\n\n', end) + 2
        const lines = end > start ? code.slice(start, end).split('\n') : []
        if (new Set(lines).size === lines.length || !lines.every((line) => DECLARATION.test(line)))
          return null
        const kept = lines.map((line, at) => (lines.indexOf(line) === at ? line : ''))
        return { code: code.slice(0, start) + kept.join('\n') + code.slice(end), map: null }
      },
    },
  }
}
