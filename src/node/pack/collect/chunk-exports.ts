/**
 * Which exports of a chunk of dependencies change after their file has run. A chunk is too large to
 * parse for that, but esbuild prints it in one way. What does not look certain counts as changing.
 */
import { lazy } from '../../base/lazy.ts'
import { memoize, type Memo } from '../../base/memo.ts'
import type { CompiledModule, Pipeline } from '../../pipeline/types.ts'
import type { ModuleNode } from '../../api/module-graph.ts'
import { lexModule } from '../../syntax/imports.ts'

export type MayChange = (chunk: ModuleNode, name: string) => Promise<boolean>

const ASSIGNS = /\s*(?:(?:[-+*/%&|^]|\*\*|<<|>>>?|&&|\|\||\?\?)?=(?![=>])|\+\+|--)/y
const PATTERN_END = /[\]}]\s*(?:=(?![=>])|of\b|in\b)/
/** The start of a comment's line. Inside a template, the same text may lead on to code. */
const IN_COMMENT = /^\s*(?:\/\/|\/\*|\* )(?!.*(?:\$\{|`|\*\/))/
/** A statement of the function that wraps a file stands at this depth. */
const FILE_LEVEL = '    '
/** The lines of a template are not indented, but no statement starts with one of these. */
const CONTINUES_STATEMENT = /[\s`}&.]/

export function createChunkExports(pipeline: Pipeline, memo: Memo): MayChange {
  const readers = new WeakMap<
    CompiledModule,
    Promise<Map<string, () => boolean | Promise<boolean>>>
  >()

  const verdicts = new WeakMap<CompiledModule, Map<string, boolean | Promise<boolean>>>()

  async function read(
    compiled: CompiledModule,
  ): Promise<Map<string, () => boolean | Promise<boolean>>> {
    const { code, node, imports } = compiled
    const answers = new Map<string, () => boolean | Promise<boolean>>()
    for (const entry of (await lexModule(code, node.url)).exports) {
      if (entry.type === 'direct') {
        answers.set(
          entry.name,
          lazy(() => isReassigned(code, entry.localName ?? entry.name)),
        )
      } else if (entry.type === 'reexport') {
        const from = imports.find(({ specifier }) => specifier === entry.from)?.node
        const { importName } = entry
        answers.set(entry.name, () => importName !== null && (!from || mayChange(from, importName)))
      }
    }
    return answers
  }

  async function mayChange(chunk: ModuleNode, name: string): Promise<boolean> {
    const compiled = await pipeline.compile(chunk)
    if (!compiled) return true
    if (!verdicts.has(compiled)) verdicts.set(compiled, new Map())
    const known = verdicts.get(compiled)!
    const decide = async (): Promise<boolean> => {
      if (!readers.has(compiled)) readers.set(compiled, read(compiled))
      return (await readers.get(compiled)!).get(name)?.() ?? true
    }
    if (!known.has(name))
      known.set(
        name,
        memoize(memo, `changes\t${name} of ${chunk.url}`, () => compiled.hash, decide),
      )
    return known.get(name)!
  }

  return mayChange
}

/** esbuild gives no inner variable the name of a top-level one. */
export function isReassigned(code: string, variable: string): boolean {
  for (let at = code.indexOf(variable); at >= 0; at = code.indexOf(variable, at + 1)) {
    const end = at + variable.length
    const before = code.slice(Math.max(0, at - 8), at)
    if (/[\w$]/.test(code.charAt(end)) || /(?:[\w$"'#]|(?<!\.)\.)$/.test(before)) continue
    const lineStart = code.lastIndexOf('\n', at) + 1
    const lineEnd = code.indexOf('\n', end)
    const rest = code.slice(end, lineEnd < 0 ? undefined : lineEnd)
    const opening = code.slice(lineStart, at)
    if (IN_COMMENT.test(opening)) continue
    ASSIGNS.lastIndex = end
    if (ASSIGNS.test(code)) {
      const initializes = opening === 'var ' || (opening === FILE_LEVEL && isInWrapper(code, at))
      if (!initializes) return true
    } else if (/(?:\+\+|--|for ?\(|await \()$/.test(before)) return true
    else if (/^\s*[,\]}]|^$/.test(rest) && isInPattern(code, opening, rest, lineEnd)) return true
  }
  return false
}

/** Whether the top-level statement around this place is the function that runs a file. */
function isInWrapper(code: string, at: number): boolean {
  let start = at
  do start = code.lastIndexOf('\n', start - 1)
  while (start > 0 && CONTINUES_STATEMENT.test(code[start + 1]))
  return /^\n?var [\w$]+ = __esm\(\{/.test(code.slice(Math.max(0, start), start + 300))
}

/** A pattern ends on the same line, or on one of the next that are less indented and close a bracket. */
function isInPattern(code: string, opening: string, rest: string, lineEnd: number): boolean {
  if (PATTERN_END.test(rest)) return true
  if (!/^,?$/.test(rest) || lineEnd < 0) return false
  let from = lineEnd
  for (let depth = opening.search(/\S|$/) - 2; depth > 0; depth -= 2) {
    const closer = new RegExp(`\\n {0,${depth}}(\\S.*)`, 'g')
    closer.lastIndex = from
    const line = closer.exec(code)?.[1] ?? ''
    if (PATTERN_END.exec(line)?.index === 0) return true
    if (!/^[\]}],?$/.test(line)) return false
    from = closer.lastIndex
  }
  return false
}
