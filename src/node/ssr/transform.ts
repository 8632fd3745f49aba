/** Modules in the format that other tools expect of Vite: `__vite_ssr_import__` and its kin. */
import type { StaticImport } from 'es-module-lexer'
import type { TransformResult } from '../api/module-graph.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import type { SourceMap } from '../base/source-map.ts'
import type { CompiledModule } from '../pipeline/types.ts'
import { oxcFault } from '../syntax/compiler-errors.ts'
import { ClauseReader } from '../syntax/function-form/clauses.ts'
import { leadToOrigin, type Origin } from '../syntax/function-form/map.ts'
import { lexModule, lexModuleSync } from '../syntax/imports.ts'
import { callParser, callParserSync } from '../syntax/native/calls.ts'

/** Tells oxc to read a module of plain JavaScript. */
const FILE_NAME = 'module.mjs'

export async function toTransformResult(origin: Origin, file: string): Promise<TransformResult> {
  await lexModule('', file)
  const input = prepare(origin.code, file)
  const { code, deps, dynamicDeps, errors } = await callParser(
    file,
    'runnerTransform',
    FILE_NAME,
    input,
  )
  const fault = oxcFault(errors, origin.code)
  if (fault) {
    const message = fault.help ? `${fault.message}. ${fault.help}` : fault.message
    const at = fault.offsets.at(-1) ?? 0
    throw new ProjectError('PARSE_ERROR', message, { file, source: origin.code, at })
  }
  const map = lazy(() => runnerFormMap(input, origin, file))
  // oxc lists them in no fixed order.
  const inSourceOrder = (specifiers: string[]): string[] => {
    const places = new Map(specifiers.map((name) => [name, code.indexOf(JSON.stringify(name))]))
    return specifiers.toSorted((a, b) => places.get(a)! - places.get(b)!)
  }
  return {
    code,
    get map() {
      return map()
    },
    deps: inSourceOrder(deps),
    dynamicDeps: inSourceOrder(dynamicDeps),
  }
}

/** What `node.ssrTransformResult` holds after a load, which itself has no use for that format. */
export function lazyTransformResult(compiled: CompiledModule): TransformResult {
  const file = compiled.node.id!
  const input = lazy(() => prepare(compiled.code, file))
  const code = lazy(() => callParserSync(file, 'runnerTransform', FILE_NAME, input()).code)
  const map = lazy(() => runnerFormMap(input(), compiled, file))
  const specifiers = (isDynamic: boolean): string[] => [
    ...new Set(
      compiled.imports.flatMap((site) => (site.isDynamic === isDynamic ? site.specifier : [])),
    ),
  ]
  return {
    get code() {
      return code()
    },
    get map() {
      return map()
    },
    deps: specifiers(false),
    dynamicDeps: specifiers(true),
  }
}

function runnerFormMap(input: string, origin: Origin, file: string): SourceMap {
  const { map } = callParserSync(file, 'runnerTransform', FILE_NAME, input, true)
  return leadToOrigin(map!, origin, file)
}

/** oxc leaves `a` unbound in `import a, * as b from 'c'`, so `a` gets a statement of its own. */
function prepare(source: string, file: string): string {
  if (!/,\s*(?:\/|\*\s*(?:\/|as\b))/.test(source)) return source
  let code = source
  for (const entry of lexModuleSync(source, file).imports) {
    const span = entry.type === 'static' && defaultBesideStar(source, entry)
    if (!span) continue
    const [start, comma] = span
    const blanked = source.slice(start, comma + 1).replace(/[^\n]/g, ' ')
    code = code.slice(0, start) + blanked + code.slice(comma + 1)
    code += `\n;import ${source.slice(start, comma)} from ${source.slice(entry.start - 1, entry.end + 1)}`
  }
  return code
}

function defaultBesideStar(source: string, entry: StaticImport): [number, number] | undefined {
  const start = entry.importStart + 'import'.length
  const reader = new ClauseReader(source, start)
  if (/[{*"']/.test(source[reader.next])) return undefined
  reader.word()
  const comma = reader.next
  return reader.take(',') && reader.take('*') ? [start, comma] : undefined
}
