/**
 * Proves, without a syntax tree, that a module needs none: it is valid, has no top-level `await`
 * or `arguments`, and assigns to nothing that it exports. V8 compiles a copy that has been changed
 * so that each of those is a syntax error. Nothing is run. A false alarm costs only a full parse.
 */
import { applyEdits, type TextEdit } from '../text-edits.ts'
import type { Statements } from './statements.ts'

/** What a script allows and a module does not: `await` as a name, and HTML comments. */
const SCRIPT_ONLY = /(?<![\w$#]|[^.]\.|\bfor )await(?![\w$])|<!--|-->/g
const AS_IN_MODULES: Record<string, string> = {
  await: 'await await',
  '<!--': '<!@@',
  '-->': '-- >',
}
const DECLARES = /[\n;](const|let|var|class|(?:async )?function\*?) $/
const LONGEST_KEYWORDS = '\nasync function* '.length
const WORD_CHARACTER = /[\w$#]/
/** Up to this many names, a search for each is faster than a look at every word. */
const FEW_NAMES = 8

/** The exported variables that are function declarations. Undefined when the proof fails. */
export function quickCheck(source: string, statements: Statements): string[] | undefined {
  const { variables, locals, constants, edits } = statements
  if (statements.hasAnonymousDeclaration) return undefined
  const unsure = [...locals.keys()].filter((name) => !constants.has(name))
  if (unsure.length > 0 && /\beval\s*\(/.test(source)) return undefined
  const standIns = edits.map(({ start, end, standIn }) => ({ start, end, text: standIn }))
  const guarded = forbidAssignments(`\n${applyEdits(source, standIns)}\n`, unsure)
  if (!guarded) return undefined
  const body = guarded.code.replace(SCRIPT_ONLY, (found) => AS_IN_MODULES[found])
  const imported = variables.size > 0 ? `let ${[...variables.keys()]};` : ''
  // In a block, as in a module, a function may not be declared twice. A static block has no `arguments`.
  const isValid =
    !syntaxErrorOf(`{${imported}${body}}`) &&
    !(body.includes('arguments') && syntaxErrorOf(`(class{static{${body}}})`))
  return isValid ? guarded.functions : undefined
}

/**
 * Compiles strict code, and runs none of it. A `RangeError` stands for code that is nested too deeply.
 * `node:vm` will not do: it aborts the process while it describes some syntax errors.
 */
export function syntaxErrorOf(script: string): Error | undefined {
  try {
    // oxlint-disable-next-line no-eval -- The first statement ends it.
    ;(0, eval)(`'use strict';throw void 0;${script}`)
  } catch (error) {
    return error as Error | undefined
  }
}

/** Strict code may not assign to `eval`, so each use of a name but its declaration becomes that. */
function forbidAssignments(
  code: string,
  names: string[],
): { code: string; functions: string[] } | undefined {
  const undeclared = new Set(names)
  const functions: string[] = []
  const edits: TextEdit[] = []
  for (const [start, name] of usesOf(code, names)) {
    const before = undeclared.has(name) && code.slice(Math.max(0, start - LONGEST_KEYWORDS), start)
    const keyword = before && DECLARES.exec(before)?.[1]
    if (keyword) undeclared.delete(name)
    else edits.push({ start, end: start + name.length, text: 'eval' })
    if (keyword && keyword.includes('function')) functions.push(name)
  }
  return undeclared.size > 0 ? undefined : { code: applyEdits(code, edits), functions }
}

/** In source order. */
function usesOf(code: string, names: string[]): [start: number, name: string][] {
  const uses: [number, string][] = []
  if (names.length > FEW_NAMES) {
    const wanted = new Set(names)
    for (const { 0: word, index } of code.matchAll(/[\w$#]+/g))
      if (wanted.has(word)) uses.push([index, word])
    return uses
  }
  for (const name of names) {
    for (let at = code.indexOf(name); at >= 0; at = code.indexOf(name, at + name.length))
      if (!WORD_CHARACTER.test(code[at - 1] + code[at + name.length])) uses.push([at, name])
  }
  return uses.sort((a, b) => a[0] - b[0])
}
