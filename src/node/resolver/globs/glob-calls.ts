/** Finds the `import.meta.glob` calls in a module, and checks their arguments. */
import type * as ESTree from 'estree'
import { ProjectError } from '../../base/diagnostics.ts'
import { nearestName } from '../../base/nearest-name.ts'
import { isPlainObject, toArray } from '../../base/values.ts'
import { OLD_GLOB_METHODS, upgradeGlobOptions } from '../../compat/glob.ts'
import { dottedName, literalValue, visitNodes, type Located } from '../../syntax/syntax-tree.ts'

export interface GlobOptions {
  eager?: boolean
  import?: string
  /** With its `?`, or empty. */
  query: string
  base?: string
  exhaustive?: boolean
  caseSensitive?: boolean
}

export interface GlobCall {
  patterns: string[]
  options: GlobOptions
  /** The call stands in `Object.keys()`, so no file needs to be imported. */
  keysOnly: boolean
  start: number
  end: number
  fail(message: string): never
}

const OPTION_TYPES: Record<string, string[] | undefined> = {
  eager: ['boolean'],
  import: ['string'],
  query: ['string', 'object'],
  base: ['string'],
  exhaustive: ['boolean'],
  caseSensitive: ['boolean'],
}

/** In source order. */
export function findGlobCalls(tree: object, source: string, file: string): GlobCall[] {
  const calls: GlobCall[] = []
  visitNodes(tree, (node, parent) => {
    if (node.type !== 'CallExpression') return
    const method = dottedName(node.callee)
    if (method !== 'import.meta.glob' && !Object.hasOwn(OLD_GLOB_METHODS, method)) return
    const keysOnly =
      parent?.type === 'CallExpression' && dottedName(parent.callee) === 'Object.keys'
    const fail = (message: string): never => {
      throw new ProjectError('INVALID_GLOB', `${method}: ${message}`, {
        file,
        source,
        at: node.start,
      })
    }
    calls.push({
      ...readArguments(node, method, fail),
      keysOnly,
      start: node.start,
      end: node.end,
      fail,
    })
  })
  return calls.sort((a, b) => a.start - b.start)
}

function readArguments(
  call: Located<ESTree.CallExpression>,
  method: string,
  fail: GlobCall['fail'],
): Pick<GlobCall, 'patterns' | 'options'> {
  const [first, second] = call.arguments
  const value = literalValue(first)
  const patterns = toArray(value)
  if (value == null || !patterns.every((pattern) => typeof pattern === 'string')) {
    return fail(
      'the pattern must be a string or an array of strings, written out in the call. Files are matched before the code runs.',
    )
  }
  const written = second ? literalValue(second) : {}
  if (!isPlainObject(written) || call.arguments.length > 2) {
    return fail('the options must be one object of plain values, written out in the call.')
  }

  const options = { ...OLD_GLOB_METHODS[method], ...upgradeGlobOptions(written) }
  for (const [name, option] of Object.entries(options)) {
    const types = Object.hasOwn(OPTION_TYPES, name) ? OPTION_TYPES[name] : undefined
    if (!types) {
      const near = nearestName(name, Object.keys(OPTION_TYPES))
      return fail(`there is no option "${name}".${near ? ` Did you mean "${near}"?` : ''}`)
    }
    if (!types.includes(typeof option)) fail(`"${name}" must be a ${types.join(' or an ')}.`)
  }
  if (options.base && !/^(?:\.\.?(?:\/|$)|\/)/.test(options.base as string)) {
    fail('"base" must start with "/", "./" or "../".')
  }
  return { patterns, options: { ...options, query: queryOf(options.query) } }
}

function queryOf(query: unknown): string {
  const text =
    typeof query === 'string'
      ? query.replace(/^\?/, '')
      : String(new URLSearchParams((query ?? {}) as Record<string, string>)).replace(
          /=(?=&|$)/g,
          '',
        )
  return text && `?${text}`
}
