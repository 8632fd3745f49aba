/**
 * Bundles the files that a package loads by a computed name, as in import(`./locale/${x}.js`) or
 * require('./locale/' + x + '.js'). Pre-bundling does so in dev. What cannot be followed is left
 * without a word, since the user cannot change it.
 */
import path from 'node:path'
import type * as ESTree from 'estree'
import { withoutQuery } from '../../../shared/urls.ts'
import type { Plugin } from '../../api/plugin-api.ts'
import { isFile } from '../../base/paths.ts'
import { dottedName, visitNodes, type Located } from '../../syntax/syntax-tree.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'

const CALL =
  /\b(?:import|require)\s*\(\s*(?:\/\*[^*]*\*\/\s*)*(?:`\.[^`]*\$\{|["']\.[^\n"']*["']\s*\+)/
const VARIABLE = '\0'

export function computedNamesPlugin(): Plugin {
  return {
    name: 'vite:computed-names',
    transform: {
      filter: { id: /\/node_modules\/.*\.[cm]?js$/, code: CALL },
      async handler(code, id) {
        if (!isFile(id)) return null
        const calls: [call: Located, argument: Located][] = []
        visitNodes(this.parse(code, { allowReturnOutsideFunction: true }), (node) => {
          const isRequire = node.type === 'CallExpression' && dottedName(node.callee) === 'require'
          const argument = isRequire
            ? node.arguments.length === 1 && node.arguments[0]
            : node.type === 'ImportExpression' && !node.options && node.source
          if (argument) calls.push([node, argument as Located])
        })

        const edits: TextEdit[] = []
        for (const [call, argument] of calls) {
          if (code.slice(call.start, argument.start).includes('@vite-ignore')) continue
          const names = await namesMatching(templateOf(argument), id)
          if (names.length === 0) continue
          const load = call.type === 'ImportExpression' ? 'import' : 'require'
          const cases = names
            .map((name) => JSON.stringify(name))
            .map((name) => `case ${name}: return ${load}(${name});`)
          // It starts with a word, as the call did, so a line before it still ends where it did.
          const text = `Reflect.apply((name) => { switch (name) { ${cases.join(' ')} default: return ${load}(/* @vite-ignore */ name) } }, 0, [`
          edits.push({ start: call.start, end: argument.start, text })
          edits.push({ start: argument.end, end: call.end, text: '])' })
        }
        return edits.length > 0 ? toHookResult(editScript(code, edits, id)) : null
      },
    },
  }
}

function templateOf(node: ESTree.Node): string {
  if (node.type === 'Literal') return String(node.value)
  if (node.type === 'TemplateLiteral') {
    return node.quasis.map(({ value }) => value.cooked).join(VARIABLE)
  }
  const isSum = node.type === 'BinaryExpression' && node.operator === '+'
  return isSum ? templateOf(node.left) + templateOf(node.right) : VARIABLE
}

/** As the import would spell them. Below a folder that it names, a variable may span folders. */
async function namesMatching(template: string, importer: string): Promise<string[]> {
  const first = template.indexOf(VARIABLE)
  if (first < 0 || !/^\.\.?\/.*\.(?:[cm]?js|json)$/.test(template)) return []
  const base = template.slice(0, template.lastIndexOf('/', first) + 1)
  const { escapePath, glob } = await import('tinyglobby')
  const parts = template.slice(base.length).split(VARIABLE)
  const isDeep = parts[0] === '' && /[^./]/.test(base)
  const pattern = (isDeep ? '**/' : '') + parts.map(escapePath).join('*').replace(/\*+/g, '*')
  const cwd = path.posix.join(path.posix.dirname(withoutQuery(importer)), base)
  const files = await glob(pattern, { cwd, ignore: ['**/node_modules/**'] })
  return files
    .filter((file) => path.posix.join(cwd, file) !== importer)
    .sort()
    .map((file) => base + file)
}
