/**
 * In `(await import('./m.js')).a()` the namespace is `a`'s `this`, so Rollup keeps every export.
 * Where the module has no `this` to read it with, the call is made without one.
 */
import type * as ESTree from 'estree'
import type { PluginContext } from 'rollup'
import type { Plugin } from '../../../api/plugin-api.ts'
import { isFile } from '../../../base/paths.ts'
import { readText } from '../../../base/text.ts'
import { hasModuleStatements } from '../../../syntax/commonjs-detection.ts'
import { dottedName, literalValue, visitNodes, type Located } from '../../../syntax/syntax-tree.ts'
import type { TextEdit } from '../../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../../script/output.ts'

const CALL = /\bimport\s*\([^()]*\)\s*(?:\)|\.then\s*\([\w$\s()]+=>\s*[\w$]+)\s*\.\s*[\w$]+\s*\(/

export function namespaceCallsPlugin(): Plugin {
  return {
    name: 'vite:namespace-calls',
    transform: {
      filter: { code: CALL },
      async handler(code, id) {
        const calls: NamespaceCall[] = []
        visitNodes(this.parse(code), (node) => {
          const call = namespaceCallAt(node)
          if (call) calls.push(call)
        })
        const edits: TextEdit[] = []
        for (const { callee, source } of calls) {
          const specifier = literalValue(source)
          if (typeof specifier !== 'string' || !(await ignoresThis(this, specifier, id))) continue
          const { start, end } = callee as Located
          edits.push({ start, end: start, text: '(0, ' }, { start: end, end, text: ')' })
        }
        return edits.length > 0 ? toHookResult(editScript(code, edits, id)) : null
      },
    },
  }
}

interface NamespaceCall {
  callee: ESTree.MemberExpression
  source: ESTree.Expression
}

/** `(await import(x)).a()`, or `import(x).then((m) => m.a())`. */
function namespaceCallAt(node: ESTree.Node): NamespaceCall | undefined {
  const callee = methodOf(node)
  if (!callee) return undefined
  const { object, property } = callee
  if (object.type === 'AwaitExpression' && object.argument.type === 'ImportExpression') {
    return { callee, source: object.argument.source }
  }
  const [callback] = (node as ESTree.CallExpression).arguments
  if (object.type !== 'ImportExpression' || dottedName(property) !== 'then') return undefined
  if (callback?.type !== 'ArrowFunctionExpression') return undefined
  const inner = methodOf(callback.body)
  const name = dottedName(callback.params[0])
  return inner && name && dottedName(inner.object) === name
    ? { callee: inner, source: object.source }
    : undefined
}

function methodOf(node: ESTree.Node): ESTree.MemberExpression | undefined {
  const isMethodCall = node.type === 'CallExpression' && node.callee.type === 'MemberExpression'
  return isMethodCall ? (node.callee as ESTree.MemberExpression) : undefined
}

/** Read from the disk, since two modules that load each other in a transform would wait for ever. */
async function ignoresThis(
  context: PluginContext,
  specifier: string,
  importer: string,
): Promise<boolean> {
  const resolved = await context.resolve(specifier, importer)
  if (!resolved || resolved.external || !isFile(resolved.id)) return false
  const text = readText(resolved.id)
  const { stripLiteral } = await import('strip-literal')
  // What `export *` forwards may be the methods of a CommonJS object.
  return hasModuleStatements(text) && !/\bthis\b|\bexport\s*\*/.test(stripLiteral(text))
}
