/**
 * esbuild calls a class `_Money` when it names itself, and anything `Money2` when the name is taken.
 * Its `keepNames` would slow every function down, and break one that is sent to a worker as text.
 * These edits keep every line in its place.
 */
import { escapeRegExp } from '../../base/text.ts'
import { sectionsOf } from './output-edits.ts'

type SourceOf = (input: string) => string | undefined

/** A line on which a class's body starts, with its variable and its own name. */
const CLASS_OPENING =
  /^ *(?:(?:var |let )?([\w$]+) = )?class(?: (?!extends )([\w$]+))?(?: extends (?!.*\b(?:function|class)\b)[^{}\n]*[\w$)\]])? \{$/gm

function restoreClassNames(code: string, inputs: string[], sourceOf: SourceOf): string {
  const sections = sectionsOf(code, inputs)
  const declared = new Map<string, Set<string>>()
  function classesIn(input: string): Set<string> {
    if (!declared.has(input)) {
      const matches = (sourceOf(input) ?? '').matchAll(/\bclass\s+([\w$]+)/g)
      declared.set(input, new Set([...matches].map(([, name]) => name)))
    }
    return declared.get(input)!
  }

  return code.replace(CLASS_OPENING, (line, variable?: string, own?: string, at = 0) => {
    const name = own ?? variable ?? ''
    const input = /^_|\d$/.test(name) && sections.findLast(({ start }) => start < at)?.input
    if (!input || classesIn(input).has(name)) return line
    const original = [name, name.replace(/^_/, '')]
      .flatMap((each) => [each, ...withoutLastDigits(each)])
      .find((each) => classesIn(input).has(each))
    // A static member may have taken the place of the name.
    const isUnnamed = `Object.getOwnPropertyDescriptor(this, "name").value === "${name}"`
    const rename = `Object.defineProperty(this, "name", { value: "${original}" })`
    return original ? `${line} static { if (${isUnnamed}) ${rename}; }` : line
  })
}

const withoutLastDigits = (name: string): string[] =>
  /\d$/.test(name) ? [name.slice(0, -1), ...withoutLastDigits(name.slice(0, -1))] : []

/** Assigning to `to` names a function, so an edit needs only the place where that function starts. */
const RENAME = '__subito_rename__'
const RENAME_CODE = `function ${RENAME}(given, value) { return { set to(f) { if (typeof f === "function" && Object.getOwnPropertyDescriptor(f, "name")?.value === given) Object.defineProperty(f, "name", { value }); } }; }`

const KEYWORD = String.raw`(?:async )?function\*? ?`
/** A line outside of any function, or one of a module's own statements that starts a numbered function. */
const FUNCTION_OPENING = new RegExp(
  [
    String.raw`^(?<wrapper>var [\w$]+ = __(?:esm|commonJS)\d*\(\{$)`,
    String.raw`^(?: {4})?(?=${KEYWORD}(?<declared>[\w$]+\d)\()`,
    String.raw`^ {4}(?:var )?(?<assigned>[\w$]+\d) = (?=${KEYWORD}\(|(?:async )?\((?!\()[^\n]{0,200}\) => )`,
    String.raw`^ {4}[\w$(][^\n"'\`]{0,200}?(?:\(|[=,] )(?=${KEYWORD}(?<own>[\w$]+\d)\()`,
    String.raw`^(?<end>\}\);$)`,
  ].join('|'),
  'gm',
)

/** Only a module's top level is mended: deeper down, it would cost time at each call. */
function restoreFunctionNames(code: string, inputs: string[], sourceOf: SourceOf): string {
  const sections = sectionsOf(code, inputs)
  const hoisted: string[] = []
  let section = 0
  let isInModule = false
  let copied = 0
  let edited = ''
  for (const { 0: opening, index, groups } of code.matchAll(FUNCTION_OPENING)) {
    const { wrapper, end, declared, assigned, own } = groups!
    if (wrapper ?? end) isInModule = Boolean(wrapper)
    const name = declared ?? assigned ?? own
    if (!name || (opening && !isInModule) || index < sections[0].start) continue
    while (sections[section + 1]?.start < index) section++
    const source = sourceOf(sections[section].input) ?? ''
    const original = [name, ...withoutLastDigits(name)].find((each) => hasWord(source, each))
    if (!original || original === name) continue
    const rename = `${RENAME}("${assigned ? '' : name}", "${original}").to = `
    if (!opening) hoisted.push(`${rename}${name};`)
    else {
      const at = index + opening.length
      edited += code.slice(copied, at) + rename + (declared ? `${name}; ` : '')
      copied = at
    }
  }
  if (!edited && hoisted.length === 0) return code
  return `${edited}${code.slice(copied)}${RENAME_CODE}\n${hoisted.join(' ')}\n`
}

const hasWord = (text: string, word: string): boolean =>
  text.includes(word) && new RegExp(`(?<![\\w$])${escapeRegExp(word)}(?![\\w$])`).test(text)

export const restoreNames = (code: string, inputs: string[], sourceOf: SourceOf): string =>
  restoreFunctionNames(restoreClassNames(code, inputs, sourceOf), inputs, sourceOf)
