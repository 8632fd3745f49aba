/**
 * Turns an ES module into the generator function that the evaluator links and runs. The code stays
 * as it is, but for its import and export statements. An imported name becomes a constant that is
 * set as the module starts, unless the caller says that it is live: then each use reads it anew.
 */
import {
  DEFAULT_VARIABLE,
  HAS_TOP_LEVEL_AWAIT,
  NOTES_ASSIGNMENTS,
  USES_META,
  type ModuleShape,
} from '../../../shared/evaluator/record.ts'
import { lexModule, MalformedModuleError } from '../imports.ts'
import { callParser } from '../native/calls.ts'
import { applyEdits, type TextEdit } from '../text-edits.ts'
import type { Analysis, AnalysisRequest } from './analysis.ts'
import { MalformedStatement } from './clauses.ts'
import { quickCheck, syntaxErrorOf } from './quick-check.ts'
import { Statements } from './statements.ts'
import * as names from './variables.ts'

/** What tells whether a copy of a binding is as good as the binding. */
export interface Bindings {
  /** The exports that may change after the module has run. */
  reassigned: string[]
  /** The exports that can be called before it has run. */
  hoisted: string[]
  /** The slots of the imports that this form reads at each use. */
  live: number[]
}

export interface FunctionForm {
  shape: ModuleShape
  bindings: Bindings
  /** A `ModuleBody`, as an expression. Its first line is generated, and the rest is the module. */
  code: string
  /** They lead from the source to the code below that first line. */
  edits: TextEdit[]
}

/** `live` holds slots. Node's modules can change unseen, so on the server every import is live. */
export async function toFunctionForm(
  source: string,
  file: string,
  live: readonly number[] | 'server' = [],
): Promise<FunctionForm> {
  const lexed = await lexModule(source, file)
  let statements: Statements
  try {
    statements = new Statements(source, lexed, live !== 'server')
  } catch (error) {
    if (!(error instanceof MalformedStatement)) throw error
    // The parser explains it better.
    await analyzeModule(source, file, { live: [], exported: [] }, false)
    throw syntaxError(error, source, file)
  }
  statements.edits.sort(byPlace)
  const liveSlots = live === 'server' ? undefined : new Set(live)
  const request: AnalysisRequest = { live: [], exported: [...statements.locals.keys()] }
  for (const [variable, { slot, name }] of statements.variables)
    if (name !== null && (liveSlots?.has(slot) ?? true)) request.live.push([variable, slot])

  const functions = statements.hasAnonymousDeclaration ? undefined : quickCheck(source, statements)
  const slots = [...(liveSlots ?? [])]
  if (functions && request.live.length === 0)
    return assemble(source, statements, request, slots, { functions })

  const analysis = await analyzeModule(source, file, request, functions !== undefined)
  const form = assemble(source, statements, request, slots, analysis)
  // One module that a browser cannot parse would take its whole pack with it.
  const refusal = !analysis.hasRecentSyntax && syntaxErrorOf(form.code)
  if (refusal) throw syntaxError(refusal, source, file)
  return form
}

function assemble(
  source: string,
  statements: Statements,
  request: AnalysisRequest,
  liveSlots: number[],
  analysis: Pick<Analysis, 'functions'> & Partial<Analysis>,
): FunctionForm {
  const { imports, exports, variables, locals, constants } = statements
  const { functions, hasTopLevelAwait, emptyExports } = analysis
  const reassigned = analysis.reassigned?.filter((name) => !constants.has(name)) ?? []
  let edits: TextEdit[] = statements.edits
  if (analysis.edits) {
    const starts = new Set(edits.map(({ start }) => start))
    const missed = emptyExports!.filter(({ start }) => !starts.has(start))
    edits = [...analysis.edits, ...edits, ...missed].sort(byPlace)
  }

  const liveVariables = new Set(request.live.map(([variable]) => variable))
  let early = functions.includes(DEFAULT_VARIABLE)
    ? `const ${DEFAULT_VARIABLE}=${names.MAKE_DEFAULT}();`
    : ''
  const copies: string[] = []
  for (const [variable, { slot, name }] of variables) {
    if (name === null) early += `const ${variable}=${names.SLOTS}[${slot}];`
    else if (!liveVariables.has(variable)) copies.push(`${variable}=${names.SLOTS}[${slot}]()`)
  }
  const notes = analysis.edits?.some(({ text }) => text.startsWith(names.NOTE_ASSIGNMENT))
  const parameters = `${names.HAND_OVER},${names.META},${names.DYNAMIC_IMPORT},${names.SLOTS}`
  const getters = request.exported.map((variable) => `()=>${variable}`)
  // The parentheses make V8 compile the function at once, off the main thread, and cache it.
  const opening =
    `(${hasTopLevelAwait ? 'async ' : ''}function*(${parameters}${notes ? `,${names.NOTE_ASSIGNMENT}` : ''}){` +
    `${early}yield ${names.HAND_OVER}([${getters}]);${copies.length > 0 ? `const ${copies};` : ''}`
  const flags =
    (hasTopLevelAwait ? HAS_TOP_LEVEL_AWAIT : 0) |
    (statements.usesMeta ? USES_META : 0) |
    (notes ? NOTES_ASSIGNMENTS : 0)

  function exportsOf(some: string[]): string[] {
    if (some.length === 0) return some
    const indexes = new Set(some.map((variable) => locals.get(variable)))
    return exports
      .filter((entry) => entry.length === 2 && indexes.has(entry[1] < 0 ? ~entry[1] : entry[1]))
      .map(([name]) => name)
  }
  return {
    shape: [imports, exports, flags],
    bindings: { reassigned: exportsOf(reassigned), hoisted: exportsOf(functions), live: liveSlots },
    code: `${opening}\n${applyEdits(source, edits)}\n})`,
    edits,
  }
}

/** An insertion comes before the replacement that starts at its place. */
function byPlace(a: TextEdit, b: TextEdit): number {
  return a.start - b.start || a.end - b.end
}

function analyzeModule(
  source: string,
  file: string,
  request: AnalysisRequest,
  isValid: boolean,
): Promise<Analysis> {
  return callParser(file, 'analyzeModule', source, request, isValid).catch((error: Error) => {
    throw syntaxError(error, source, file)
  })
}

function syntaxError(error: Error & { pos?: number }, source: string, file: string): Error {
  const message = error.message.startsWith('Maximum call stack')
    ? 'This code is nested too deeply to be parsed.'
    : error.message
  return new MalformedModuleError(message, { file, source, at: error.pos })
}
