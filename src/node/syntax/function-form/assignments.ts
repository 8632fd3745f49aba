/**
 * A native module that imports a packed one reads copies of its exports. To keep those live, a
 * module that assigns to an exported variable says so each time. Few modules do, and only they are parsed.
 */
import type * as ESTree from 'estree'
import { requireDependency } from '../../base/require.ts'
import { escapeRegExp } from '../../base/text.ts'
import { visitNodes, type Located } from '../syntax-tree.ts'
import { applyEdits, type TextEdit } from '../text-edits.ts'

/** Short, because it moves the rest of its line away from the source map. */
export const NOTE_ASSIGNMENT = '$a$'

/** Wraps each assignment to one of these variables in a call. Undefined when there is none. */
export function noteAssignments(body: string, exported: readonly string[]): string | undefined {
  const isFixed = (name: string): boolean =>
    ['const ', 'function ', 'class '].some((keyword) => isDeclared(body, keyword + name))
  const variables = exported.filter((name) => !isFixed(name))
  if (variables.length === 0 || !/^(?:let|var) /m.test(body)) return undefined
  const name = String.raw`(?<![\w$.])(?:${variables.map(escapeRegExp).join('|')})(?![\w$])`
  const assigned = String.raw`(?<!(?:let|var|const) )${name}(?: [^\w\s=!]{0,3}=(?!=)|\+\+|--|[^;\n]*\n?\s*[\]}] = )|(?:\+\+|--)${name}`
  if (!new RegExp(assigned).test(body)) return undefined

  const { parseAst } = requireDependency<typeof import('rollup/parseAst')>('rollup/parseAst')
  const mentionsVariable = new RegExp(name)
  const edits: TextEdit[] = []
  visitNodes(parseAst(body), (node) => {
    if (node.type !== 'AssignmentExpression' && node.type !== 'UpdateExpression') return
    const target = (
      node.type === 'UpdateExpression' ? node.argument : node.left
    ) as Located<ESTree.Node>
    // A shadowing variable of the same name only causes a needless call.
    if (
      target.type === 'MemberExpression' ||
      !mentionsVariable.test(body.slice(target.start, target.end))
    )
      return
    edits.push(
      { start: node.start, end: node.start, text: `${NOTE_ASSIGNMENT}(` },
      { start: node.end, end: node.end, text: ')' },
    )
  })
  return edits.length > 0
    ? applyEdits(
        body,
        edits.sort((a, b) => a.start - b.start),
      )
    : undefined
}

/** oxc prints each top-level statement at the start of a line. */
function isDeclared(body: string, declaration: string): boolean {
  return [' ', '('].some(
    (next) => body.startsWith(declaration + next) || body.includes(`\n${declaration}${next}`),
  )
}
