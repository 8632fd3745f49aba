/** Vite 8 passes these on from Rolldown. So do we, from the project's own copy, on first use. */
import type { Node, Program } from 'estree'
import { requirePeer } from '../base/peer.ts'

type Options = Record<string, unknown>
type Problem = { message: string; codeframe?: string | null }
type Visitors = Record<string, ((node: never) => void) | undefined>

interface ParseResult {
  program: Program
  module: Record<string, unknown>
  comments: { type: 'Line' | 'Block'; value: string; start: number; end: number }[]
  errors: Problem[]
}

interface MinifyResult {
  code: string
  map?: object
  errors: Problem[]
}

type OxcFunction<Result> = (filename: string, code: string, options?: Options) => Result

interface Utils {
  parse: OxcFunction<Promise<ParseResult>>
  parseSync: OxcFunction<ParseResult>
  minify: OxcFunction<Promise<MinifyResult>>
  minifySync: OxcFunction<MinifyResult>
  Visitor: new (visitors: Visitors) => { visit(node: Node): void }
}

function utility<Name extends keyof Utils>(name: Name): Utils[Name] {
  return requirePeer<Utils>('rolldown/utils', `\`${name}\` from "vite"`)[name]
}

export const parse: Utils['parse'] = async (...args) => utility('parse')(...args)
export const parseSync: Utils['parseSync'] = (...args) => utility('parseSync')(...args)
export const minify: Utils['minify'] = async (...args) => utility('minify')(...args)
export const minifySync: Utils['minifySync'] = (...args) => utility('minifySync')(...args)

export class Visitor {
  readonly #visitor: InstanceType<Utils['Visitor']>

  constructor(visitors: Visitors) {
    this.#visitor = new (utility('Visitor'))(visitors)
  }

  visit(program: Program): void {
    this.#visitor.visit(program)
  }
}
