import type MagicString from 'magic-string'
import type { ProgramNode } from 'rollup'
import type { TransformHookMeta } from '../api/plugin-api.ts'
import { requireDependency } from '../base/require.ts'
import { parseInLanguage } from './parse.ts'

/** The last argument of a `transform` hook. Few hooks read the tree or the string, so both wait until then. */
export class TransformOptions implements TransformHookMeta {
  readonly ssr: boolean
  readonly moduleType: string
  readonly #code: string
  #ast: ProgramNode | undefined
  #edited: MagicString | undefined

  constructor(code: string, moduleType: string, ssr: boolean) {
    this.#code = code
    this.moduleType = moduleType
    this.ssr = ssr
  }

  get ast(): ProgramNode {
    return (this.#ast ??= parseInLanguage(this.#code, { lang: this.moduleType }))
  }

  get magicString(): MagicString {
    const library = requireDependency<typeof import('magic-string')>('magic-string')
    return (this.#edited ??= new library.default(this.#code))
  }

  /** A hook may return `magicString` as its code, and leave the text and the map to us. */
  static finish<Result>(options: TransformOptions, result: Result): Result {
    const edited = options.#edited
    if (!edited) return result
    const given = (result === edited ? { code: edited } : Object(result)) as { code?: unknown }
    if (given.code !== edited) return result
    const map = edited.generateMap({ hires: 'boundary' })
    return { map, ...given, code: edited.toString() } as Result
  }
}
