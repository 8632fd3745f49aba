/** Turns an ES module into the generator function that the evaluator links and runs. */
import { Script } from 'node:vm'
import type { ModuleRunnerTransformResult } from 'oxc-transform'
import {
  DEFAULT_VARIABLE,
  EXPORTS_ALL,
  HAS_TOP_LEVEL_AWAIT,
  NOTES_ASSIGNMENTS,
  USES_META,
  USES_NAMESPACE,
  USES_NOTHING,
  type ExportEntry,
  type ImportEntry,
  type ModuleShape,
} from '../../../shared/evaluator/record.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { lazy } from '../../base/lazy.ts'
import { requireDependency } from '../../base/require.ts'
import { oxcFault } from '../compiler-errors.ts'
import { NOTE_ASSIGNMENT, noteAssignments } from './assignments.ts'
import { readHeader, type Header } from './header.ts'
import { hoistDefault, prepareSource, unbindTags, type PreparedSource } from './repairs.ts'

export interface FunctionForm {
  shape: ModuleShape
  /** A `ModuleBody`, as an expression. Its first line is generated, and the rest is the module. */
  code: string
  /** What oxc was given, from which the source map is made. */
  input: string
}

type RunnerForm = PreparedSource &
  Pick<ModuleRunnerTransformResult, 'code' | 'deps' | 'dynamicDeps'>

/** From this size on, the thread pool costs less than it saves. */
const LARGE_SOURCE = 50_000
const META = '__vite_ssr_import_meta__'
/** Tells oxc to read a module of plain JavaScript. */
const FILE_NAME = 'module.mjs'
const oxc = lazy(() => requireDependency<typeof import('oxc-transform')>('oxc-transform'))

export async function toFunctionForm(source: string, file: string): Promise<FunctionForm> {
  const { code, input, hoistsDefault } = await toRunnerForm(source, file)
  const header = readHeader(code)
  const { body, declarations } = unbindTags(code.slice(header.end), header.imports)
  const isAsync = await hasTopLevelAwait(body)
  const { exports, locals } = exportsOf(header)
  // Large bundles assign to most of what they export, and would take long to parse.
  const noting = source.length < LARGE_SOURCE ? noteAssignments(body, locals) : undefined
  const flags =
    (isAsync ? HAS_TOP_LEVEL_AWAIT : 0) |
    (body.includes(META) ? USES_META : 0) |
    (noting ? NOTES_ASSIGNMENTS : 0)
  const variables = header.imports.map(({ variable }) => variable)
  const parameters = ['__vite_ssr_export__', META, '__vite_ssr_dynamic_import__', ...variables]
  if (noting) parameters.push(NOTE_ASSIGNMENT)
  const getters = locals.map((local) => `()=>${local}`)
  // The parentheses make V8 compile the function at once, off the main thread, and cache it.
  const opening = `(${isAsync ? 'async ' : ''}function*(${parameters}){${declarations}yield __vite_ssr_export__([${getters}]);`
  return {
    input,
    shape: [importsOf(header, body), exports, flags],
    code: `${opening}\n${hoistsDefault ? hoistDefault(noting ?? body) : (noting ?? body)}\n})`,
  }
}

/** oxc's own output, which awaits each import in turn: the format of Vite's `ssrTransform`. */
export async function toRunnerForm(source: string, file: string): Promise<RunnerForm> {
  const prepared = await prepareSource(source, file)
  const { code, deps, dynamicDeps, errors } = await runOxc(prepared.input)
  const fault = oxcFault(errors, source)
  if (!fault) return { ...prepared, code, deps, dynamicDeps }
  const message = fault.help ? `${fault.message}. ${fault.help}` : fault.message
  throw new ProjectError('PARSE_ERROR', message, { file, source, at: fault.offsets.at(-1) ?? 0 })
}

/** Converts again, this time with a source map. */
export function runOxcWithMap(input: string): ModuleRunnerTransformResult {
  return oxc().moduleRunnerTransformSync(FILE_NAME, input, { sourcemap: true })
}

function runOxc(input: string): ModuleRunnerTransformResult | Promise<ModuleRunnerTransformResult> {
  return input.length < LARGE_SOURCE
    ? oxc().moduleRunnerTransformSync(FILE_NAME, input)
    : oxc().moduleRunnerTransform(FILE_NAME, input)
}

function importsOf({ imports, exports }: Header, body: string): ImportEntry[] {
  return imports.map(({ specifier, variable, names, isStar }) => {
    if (isStar) return [specifier, EXPORTS_ALL]
    if (names) return [specifier, names]
    const isUsed = body.includes(variable) || exports.some((entry) => entry.variable === variable)
    return [specifier, isUsed ? USES_NAMESPACE : USES_NOTHING]
  })
}

function exportsOf(header: Header): { exports: ExportEntry[]; locals: string[] } {
  const importIndexes = new Map(header.imports.map(({ variable }, index) => [variable, index]))
  const getterIndexes = new Map<string, number>()
  const exports = header.exports.map(({ name, variable, member }): ExportEntry => {
    const from = importIndexes.get(variable)
    if (from !== undefined) return [name, from, member ?? null]
    const getter = getterIndexes.get(variable) ?? getterIndexes.size
    getterIndexes.set(variable, getter)
    return [name, variable === DEFAULT_VARIABLE ? ~getter : getter]
  })
  return { exports, locals: [...getterIndexes.keys()] }
}

/** A class's static block allows `await` only inside functions. Nothing here is run. */
async function hasTopLevelAwait(body: string): Promise<boolean> {
  if (!mayUseAwait(body)) return false
  try {
    void new Script(`(function(){class C{static{${body}\n}}})`)
    return false
  } catch {
    // Node may also have refused syntax that is newer than itself, so oxc has the last word.
    return (await runOxc(`function f(){${body}\n}`)).errors.length > 0
  }
}

/** Large libraries often have the word in messages only, and compiling one takes long. */
function mayUseAwait(body: string): boolean {
  for (const { index } of body.matchAll(/\bawait\b/g)) {
    const before = body.slice(body.lastIndexOf('\n', index) + 1, index)
    // A double quote that opens on this line, after nothing that could give it another meaning.
    if (!/^(?:[^"'`/]|"(?:[^"\\$]|\\.)*")*"(?:[^"\\$]|\\.)*$/.test(before) || before.includes('`'))
      return true
  }
  return false
}
