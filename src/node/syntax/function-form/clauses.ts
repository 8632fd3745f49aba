/** The grammar of what stands between `import` or `export` and a specifier. It refuses all else. */

/** `a as b`. A null name stands for `*`. */
export type Pair = [name: string | null, alias: string]

const GAP = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y
const WORD =
  /(?:[\p{ID_Start}$_]|\\u\{\w+\}|\\u)(?:[\p{ID_Continue}$\u200c\u200d]+|\\u\{\w+\}|\\u)*/uy
const PLAIN_WORD = /[a-zA-Z_$][\w$]*(?![\w$\\\x80-\uffff])/y
const STRING = /"(?:[^"\\\n]|\\[^])*"|'(?:[^'\\\n]|\\[^])*'/y

export class MalformedStatement extends Error {
  readonly pos: number

  constructor(pos: number) {
    super('This import or export statement is not valid.')
    this.pos = pos
  }
}

export class ClauseReader {
  readonly #source: string
  /** The end of the last token. */
  at: number

  constructor(source: string, at: number) {
    this.#source = source
    this.at = at
  }

  /** Where the next token starts. */
  get next(): number {
    const source = this.#source
    const at = source.charCodeAt(this.at) === 32 ? this.at + 1 : this.at
    const code = source.charCodeAt(at)
    if (code > 32 && code < 127 && code !== 47) return at
    GAP.lastIndex = at
    GAP.test(source)
    return GAP.lastIndex
  }

  fail(): never {
    throw new MalformedStatement(this.next)
  }

  /** Moves past a keyword or a punctuator, if that comes next. */
  take(token: string): boolean {
    const { next } = this
    if (!this.#source.startsWith(token, next)) return false
    const end = next + token.length
    if (token.length > 1 && /[\w$\\]|[^\s\0-\x7f]/.test(this.#source.charAt(end))) return false
    this.at = end
    return true
  }

  expect(token: string): void {
    if (!this.take(token)) this.fail()
  }

  word(): string {
    return this.#match(PLAIN_WORD) ?? this.#decode(`"${this.#match(WORD) ?? this.fail()}"`)
  }

  /** A word or a string. */
  name(): string {
    return this.#isAtString() ? this.#decode(this.#match(STRING) ?? this.fail()) : this.word()
  }

  /** The rest of a list whose `{` has been taken. `variable` is the side that may not be a string. */
  pairs(variable?: 'name' | 'alias'): Pair[] {
    const pairs: Pair[] = []
    while (!this.take('}')) {
      const isString = this.#isAtString()
      const name = variable === 'name' ? this.word() : this.name()
      if (this.take('as')) pairs.push([name, variable === 'alias' ? this.word() : this.name()])
      else pairs.push([name, isString && variable ? this.fail() : name])
      if (!this.take(',') && this.#source[this.next] !== '}') this.fail()
    }
    return pairs
  }

  #isAtString(): boolean {
    const first = this.#source[this.next]
    return first === '"' || first === "'"
  }

  #match(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.next)
    return pattern.test(this.#source)
      ? this.#source.slice(start, (this.at = pattern.lastIndex))
      : undefined
  }

  /** JavaScript has escapes that JSON lacks. The text is one string literal, so nothing else runs. */
  #decode(literal: string): string {
    if (!literal.includes('\\')) return literal.slice(1, -1)
    try {
      return new Function(`'use strict';return ${literal}`)() as string
    } catch {
      return this.fail()
    }
  }
}

/** What an import statement binds. `quote` is where its specifier's quote stands. */
export function readImportClause(reader: ClauseReader, quote: number): Pair[] {
  if (reader.next === quote) return []
  const pairs: Pair[] = []
  const readRest = (): boolean => {
    if (reader.take('{')) for (const pair of reader.pairs('alias')) pairs.push(pair)
    else if (reader.take('*')) {
      reader.expect('as')
      pairs.push([null, reader.word()])
    } else return false
    return true
  }
  if (!readRest()) {
    pairs.push(['default', reader.word()])
    if (reader.take(',') && !readRest()) reader.fail()
  }
  expectSpecifier(reader, quote)
  return pairs
}

/** What `export … from` exports. Undefined for `export *`. */
export function readReexportClause(reader: ClauseReader, quote: number): Pair[] | undefined {
  let pairs: Pair[] | undefined
  if (reader.take('{')) pairs = reader.pairs()
  else {
    reader.expect('*')
    if (reader.take('as')) pairs = [[null, reader.name()]]
  }
  expectSpecifier(reader, quote)
  return pairs
}

function expectSpecifier(reader: ClauseReader, quote: number): void {
  reader.expect('from')
  if (reader.next !== quote) reader.fail()
}
