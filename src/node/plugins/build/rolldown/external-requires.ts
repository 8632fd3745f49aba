import type { NormalizedOutputOptions, Plugin } from 'rollup'
import { editChunk, type TextEdit } from '../../../syntax/text-edits.ts'
import { forChunksWith } from '../bundler.ts'

/** In an ES module, Rolldown calls a helper of its own, and only for what is external. */
const HELPER_CALL = /(?<![\w$.])__require(?:\$\d+)?\(("[^"\\\n]+")\)/g
const PLAIN_CALL = /(?<![\w$.])(?:__)?require\(("[^"\\\n]+")\)/g

/**
 * Rolldown leaves the `require` of an external module as a call, which throws where there is no
 * such function. As on Rollup, it becomes an import, or the global that `output.globals` names.
 */
export function externalRequiresPlugin(): Plugin {
  let isForNode = false
  return {
    name: 'subito:external-requires',
    buildStart: (options) =>
      void (isForNode = 'platform' in options && options.platform === 'node'),
    renderChunk: forChunksWith(/require(?:\$\d+)?\("/, async (code, chunk, options) => {
      const calls = [...code.matchAll(options.format === 'es' ? HELPER_CALL : PLAIN_CALL)]
      if (isForNode || options.format === 'cjs' || calls.length === 0) return null
      const { stripLiteral } = await import('strip-literal')
      const bare = stripLiteral(code)
      const bindings = new Map<string, string>()
      const edits: TextEdit[] = []
      for (const { 0: call, 1: source, index: start } of calls) {
        if (bare[start] !== call[0]) continue
        const binding = bindings.get(source) ?? `__subito_required${bindings.size}`
        if (options.format === 'es') bindings.set(source, binding)
        // A bundler would warn of a `default` that the module lacks.
        const text =
          options.format === 'es'
            ? `((all) => all.default || all)(${binding})`
            : orGlobal(call, JSON.parse(source) as string, options)
        const end = start + call.length
        edits.push({ start, end, text })
      }
      const imports = [...bindings].map(([source, name]) => `\nimport * as ${name} from ${source};`)
      edits.push({ start: code.length, end: code.length, text: imports.join('') })
      return editChunk(code, edits, chunk.fileName, options)
    }),
  }
}

function orGlobal(call: string, id: string, { globals }: NormalizedOutputOptions): string {
  const name = typeof globals === 'function' ? globals(id) : globals?.[id]
  const path = name?.split('.').map((key) => `[${JSON.stringify(key)}]`)
  return path ? `(typeof require === "function" ? ${call} : globalThis${path.join('')})` : call
}
