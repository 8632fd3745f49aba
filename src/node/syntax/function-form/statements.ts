/** Reads a module's imports and exports at the places that the lexer found, and takes them out of its code. */
import type { DynamicImport, StaticImport } from 'es-module-lexer'
import {
  DEFAULT_VARIABLE,
  EXPORTS_ALL,
  USES_NAMESPACE,
  USES_NOTHING,
  withAttributes,
  type ExportEntry,
  type ImportEntry,
} from '../../../shared/module-record.ts'
import type { LexedModule } from '../imports.ts'
import { byPlace, type TextEdit } from '../text-edits.ts'
import {
  ClauseReader,
  MalformedStatement,
  readImportClause,
  readReexportClause,
  type Pair,
} from './clauses.ts'
import { DYNAMIC_IMPORT, META } from './variables.ts'

/** `standIn` is its text for the quick check: code that is valid only where the original is. */
export interface StatementEdit extends TextEdit {
  standIn: string
}

export interface ImportedVariable {
  slot: number
  /** An index into the imports, and the name there. Null stands for the namespace. */
  from: number
  name: string | null
}

const DECLARATION = 'let{}=0;'
/** A block comment ends a statement only if it holds a line break. The lookahead stops backtracking. */
const STATEMENT_END =
  /(?:[^\S\n\r\u2028\u2029]|(?=(\/\*.*?\*\/))\1)*(?:[;\n\r\u2028\u2029]|\/\/|\/\*(?!.*?\*\/)|$)/y
const NAME_PART = /^[\p{ID_Continue}$\\]/u
const EMPTY_EXPORT = /^export \{\s*\};$/gm
/** The browser's loader would get these anyway. Left alone, they work in a function sent as text. */
const OTHER_ORIGIN = /^(?:https?:\/\/|data:|blob:)/

export class Statements {
  readonly imports: ImportEntry[] = []
  readonly exports: ExportEntry[] = []
  readonly variables = new Map<string, ImportedVariable>()
  /** The module's own variables that it exports, each with the index of its getter. */
  readonly locals = new Map<string, number>()
  /** Those that `export const` declares. */
  readonly constants = new Set<string>()
  /** In source order. */
  readonly edits: StatementEdit[] = []
  usesMeta = false
  /** It has `export default function () {}` or `class {}`, whose end only a parser can find. */
  hasAnonymousDeclaration = false
  readonly #source: string
  readonly #exportNames = new Set<string>()
  #slots = 0

  /** Throws a `MalformedStatement`. */
  constructor(source: string, { imports, exports }: LexedModule) {
    this.#source = source
    const done = new Set<number>()
    if (source.startsWith('#!')) this.edits.push({ start: 0, end: 2, text: '//', standIn: '//' })
    for (const entry of imports) {
      if (entry.type === 'dynamic') this.#readDynamicImport(entry)
      else if (entry.type === 'import-meta') {
        // The lexer also reports `import.metadata`.
        if (NAME_PART.test(source.slice(entry.end, entry.end + 2)))
          throw new MalformedStatement(entry.start)
        this.usesMeta = true
        this.#replace(entry.start, entry.end, META, 'this')
      } else {
        done.add(entry.importStart)
        this.#readRequest(entry)
      }
    }
    let isList = false
    for (const entry of exports) {
      const { exportStart: start } = entry
      if (!done.has(start)) isList = this.#readExportStart(start)
      else if (entry.type !== 'direct') continue
      done.add(start)
      if (isList || entry.type !== 'direct') continue
      const reader = new ClauseReader(source, start + 'export'.length)
      if (reader.take('default')) continue
      const name = new ClauseReader(source, entry.start).word()
      if (reader.take('const')) this.constants.add(name)
      this.#exportVariable(name, name, entry.start)
    }
    this.#dropEmptyExports(done)
    this.edits.sort(byPlace)
  }

  #readDynamicImport({ importStart, specifier, phase }: DynamicImport): void {
    if (phase || OTHER_ORIGIN.test(specifier ?? '')) return
    this.#replace(importStart, importStart + 'import'.length, DYNAMIC_IMPORT, 'import')
  }

  #readRequest(entry: StaticImport): void {
    const { importStart, importEnd, phase } = entry
    const specifier = entry.attributesStart < 0 ? entry.specifier : withAttributes(entry.specifier)
    const reader = new ClauseReader(this.#source, importStart + 'import'.length)
    if (phase) reader.expect(phase)
    const isImport = this.#source[importStart] === 'i'
    const pairs = (isImport ? readImportClause : readReexportClause)(reader, entry.start - 1)
    this.#remove(importStart, importEnd)
    if (!pairs?.length) {
      this.imports.push([specifier, pairs ? USES_NOTHING : EXPORTS_ALL])
      return
    }
    let names: string[] | undefined
    for (const [name, alias] of pairs) {
      if (name === null) this.imports.push([specifier, USES_NAMESPACE])
      else if (names) names.push(name)
      else this.imports.push([specifier, (names = [name])])
      const variable = { slot: this.#slots++, from: this.imports.length - 1, name }
      if (!isImport) this.#addExport([alias, variable.from, name], importStart)
      else if (this.variables.has(alias)) throw new MalformedStatement(importStart)
      else this.variables.set(alias, variable)
    }
  }

  /** Whether it is a list in braces, which this reads whole. */
  #readExportStart(start: number): boolean {
    const reader = new ClauseReader(this.#source, start + 'export'.length)
    if (reader.take('{')) {
      const pairs: Pair[] = reader.pairs('name')
      for (const [variable, name] of pairs) this.#exportVariable(name, variable!, start)
      this.#remove(start, reader.at)
      return true
    }
    if (reader.take('default')) this.#readDefault(start, reader)
    else {
      const { next } = reader
      if (!/^(?:const|let|var|class|function|async)$/.test(reader.word())) reader.fail()
      this.#replace(start, next, ';', DECLARATION)
    }
    return false
  }

  #readDefault(start: number, reader: ClauseReader): void {
    const { at: keywordEnd, next } = reader
    const isAsync = reader.take('async')
    const isBroken = isAsync && /[\n\r]/.test(this.#source.slice(reader.at, reader.next))
    const isFunction = !isBroken && reader.take('function')
    if (isFunction || (!isAsync && reader.take('class'))) {
      if (isFunction) reader.take('*')
      if (!reader.take(isFunction ? '(' : '{') && !reader.take('extends')) {
        this.#replace(start, next, ';', DECLARATION)
        return this.#exportVariable('default', reader.word(), start)
      }
      this.hasAnonymousDeclaration = true
    } else {
      const declaration = `const ${DEFAULT_VARIABLE} =`
      this.#replace(start, keywordEnd, `;${declaration}`, declaration)
    }
    this.constants.add(DEFAULT_VARIABLE)
    this.#exportVariable('default', DEFAULT_VARIABLE, start)
  }

  /** The lexer does not report `export {}`. Where it may be a template's text, the parser finds it. */
  #dropEmptyExports(done: Set<number>): void {
    const source = this.#source
    if (!source.includes('export {}')) return
    const lastBacktick = source.lastIndexOf('`')
    for (const { index, 0: text } of source.matchAll(EMPTY_EXPORT))
      if (index > lastBacktick && !done.has(index)) this.#remove(index, index + text.length - 1)
  }

  #exportVariable(name: string, variable: string, at: number): void {
    const imported = this.variables.get(variable)
    if (imported) return this.#addExport([name, imported.from, imported.name], at)
    const getter = this.locals.get(variable) ?? this.locals.size
    this.locals.set(variable, getter)
    this.#addExport([name, variable === DEFAULT_VARIABLE ? ~getter : getter], at)
  }

  #addExport(entry: ExportEntry, at: number): void {
    if (this.#exportNames.has(entry[0])) throw new MalformedStatement(at)
    this.#exportNames.add(entry[0])
    this.exports.push(entry)
  }

  #remove(start: number, end: number): void {
    STATEMENT_END.lastIndex = end
    if (!STATEMENT_END.test(this.#source)) throw new MalformedStatement(end)
    this.#replace(start, end, ';', DECLARATION)
  }

  /** Every line keeps its number. */
  #replace(start: number, end: number, text: string, standIn: string): void {
    const replaced = this.#source.slice(start, end)
    const breaks = replaced.includes('\n') ? replaced.replace(/[^\n]+/g, '') : ''
    this.edits.push({ start, end, text: text + breaks, standIn })
  }
}
