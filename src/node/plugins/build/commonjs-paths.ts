import path from 'node:path'
import type { Plugin } from '../../api/plugin-api.ts'
import { resolvePath } from '../../base/paths.ts'
import { shapeOf } from '../../syntax/commonjs-detection.ts'
import { editChunk } from '../../syntax/text-edits.ts'
import { runEsbuild } from '../script/esbuild.ts'

const PLACEHOLDER = /__SUBITO_PATH_([\da-f]+)__/g

/**
 * CommonJS in a bundle for Node keeps its `__dirname` and `__filename`, and so finds its data files.
 * They are reckoned from the chunk, so that the project can move as a whole.
 */
export function commonjsPathsPlugin(root: string, isInScope: (id: string) => boolean): Plugin {
  // From the root, or a chunk's hash would depend on where the project lies.
  const placeholderOf = (file: string): string =>
    `__SUBITO_PATH_${Buffer.from(`./${path.posix.relative(root, file)}`).toString('hex')}__`
  return {
    name: 'subito:commonjs-paths',
    transform: {
      filter: { id: /\.c?js$/, code: /\b__(?:dir|file)name\b/ },
      async handler(source, id) {
        if (!isInScope(id) || (await shapeOf(source)).format === 'module') return null
        const define = {
          __dirname: placeholderOf(path.posix.dirname(id)),
          __filename: placeholderOf(id),
        }
        const { code, map } = await runEsbuild(source, id, { define, sourcemap: true })
        return { code, map }
      },
    },
    renderChunk(code, { fileName }, options) {
      const folder = resolvePath(root, options.dir ?? path.dirname(options.file ?? ''))
      const from = path.posix.dirname(`${folder}/${fileName}`)
      const own = options.format === 'es' ? 'import.meta.dirname' : '__dirname'
      const edits = [...code.matchAll(PLACEHOLDER)].map(({ 0: whole, 1: hex, index: start }) => {
        const target = resolvePath(root, Buffer.from(hex, 'hex').toString())
        const way = JSON.stringify(path.relative(from, target).replaceAll(path.sep, '/'))
        const text = `globalThis.process.getBuiltinModule("node:path").resolve(${own}, ${way})`
        return { start, end: start + whole.length, text }
      })
      return edits.length > 0 ? editChunk(code, edits, fileName, options) : null
    },
  }
}
