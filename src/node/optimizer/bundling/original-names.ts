/**
 * esbuild calls a class `_Money` when it names itself, and anything `Money2` when the name is taken.
 * Its `keepNames` would slow every function down, and break one that is sent to a worker as text.
 * These edits keep every line in its place.
 */
import { applyEdits, byPlace, type TextEdit } from '../../syntax/text-edits.ts'
import { sectionsOf } from './output-edits.ts'

/** The source of the module whose code has this position. */
type SourceAt = (position: number) => string

export function restoreNames(
  code: string,
  inputs: string[],
  sourceOf: (input: string) => string | undefined,
): string {
  const sections = sectionsOf(code, inputs)
  const sourceAt: SourceAt = (position) => {
    const section = sections.findLast(({ start }) => start < position)
    return (section && sourceOf(section.input)) ?? ''
  }
  const edits = [...classEdits(code, sourceAt), ...functionEdits(code, sourceAt)]
  return applyEdits(code, edits.sort(byPlace))
}

const insertAt = (start: number, text: string): TextEdit => ({ start, end: start, text })

const withoutLastDigits = (name: string): string[] =>
  /\d$/.test(name) ? [name.slice(0, -1), ...withoutLastDigits(name.slice(0, -1))] : []

/** A line on which a class's body starts, with its variable and its own name. */
const CLASS_OPENING =
  /class(?<=\n *(?:(?:var |let )?([\w$]+) = )?class)(?: (?!extends )([\w$]+))?(?: extends (?!.*\b(?:function|class)\b)[^{}\n]*[\w$)\]])? \{(?=\n)/g

function* classEdits(code: string, sourceAt: SourceAt): Generator<TextEdit> {
  const declared = new Map<string, Set<string>>()
  for (const { 0: opening, 1: variable, 2: own, index } of code.matchAll(CLASS_OPENING)) {
    const name = own ?? variable ?? ''
    if (!/^_|\d$/.test(name)) continue
    const source = sourceAt(index)
    if (!declared.has(source))
      declared.set(
        source,
        new Set([...source.matchAll(/class\s+([\w$]+)/g)].map(([, found]) => found)),
      )
    const original = [name, name.replace(/^_/, '')]
      .flatMap((each) => [each, ...withoutLastDigits(each)])
      .find((each) => declared.get(source)!.has(each))
    if (!original || original === name) continue
    // A static member may have taken the place of the name.
    const isUnnamed = `Object.getOwnPropertyDescriptor(this, "name").value === "${name}"`
    const rename = `Object.defineProperty(this, "name", { value: "${original}" })`
    yield insertAt(index + opening.length, ` static { if (${isUnnamed}) ${rename}; }`)
  }
}

/** Assigning to `to` names a function, so an edit needs only the place where that function starts. */
const RENAME = '__subito_rename__'
const RENAME_CODE = `function ${RENAME}(given, value) { return { set to(f) { if (typeof f === "function" && Object.getOwnPropertyDescriptor(f, "name")?.value === given) Object.defineProperty(f, "name", { value }); } }; }`

/** A function with a numbered name or variable, or a line that opens or closes a module's wrapper. */
const FUNCTION_OPENING =
  /function\*? (?<own>[\w$]+\d)\(|\n(?: {4}(?:var )?(?<variable>[\w$]+\d) = (?=(?:async )?(?:function\*? ?\(|\((?!\()[^\n]{0,200}\) => ))|(?<wrapper>var [\w$]+ = __(?:esm|commonJS))|\}\);)/g
/** What may stand before a function on a line of a module's own statements. */
const BEFORE_EXPRESSION = /^ {4}[\w$(][^"'`]*(?:\(|[=,] )$/

/** Only a module's top level is mended: deeper down, it would cost time at each call. */
function* functionEdits(code: string, sourceAt: SourceAt): Generator<TextEdit> {
  const ending = [RENAME_CODE]
  let isInModule = false
  let isUsed = false
  for (const { 0: opening, index, groups } of code.matchAll(FUNCTION_OPENING)) {
    const { own, variable, wrapper } = groups!
    const name = own ?? variable
    if (!name) {
      isInModule = Boolean(wrapper)
      continue
    }
    const keyword = code.endsWith('async ', index) ? index - 'async '.length : index
    const start = own ? keyword : index + opening.length
    const before = code.slice(code.lastIndexOf('\n', start) + 1, start)
    const isDeclaration = before === '    '
    if (before && !(isInModule && (isDeclaration || BEFORE_EXPRESSION.test(before)))) continue
    const source = sourceAt(start)
    const original = [name, ...withoutLastDigits(name)].find((each) => hasWord(source, each))
    if (!original || original === name) continue
    const rename = `${RENAME}("${own ?? ''}", "${original}").to = `
    isUsed = true
    // A declaration outside the wrapper is hoisted, and gets its name before any module runs.
    if (before) yield insertAt(start, isDeclaration ? `${rename}${name}; ` : rename)
    else ending.push(`${rename}${name};`)
  }
  if (isUsed) yield insertAt(code.length, `${ending.join(' ')}\n`)
}

function hasWord(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1))
    if (!/[\w$]/.test(text.charAt(at - 1) + text.charAt(at + word.length))) return true
  return false
}
