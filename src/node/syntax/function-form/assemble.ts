/** Writes a module's function form from what has been found out about it. */
import {
  DEFAULT_VARIABLE,
  HAS_TOP_LEVEL_AWAIT,
  NOTES_ASSIGNMENTS,
  USES_META,
} from '../../../shared/module-record.ts'
import { applyEdits, byPlace, type TextEdit } from '../text-edits.ts'
import type { Analysis, AnalysisRequest } from './analysis.ts'
import type { FunctionForm } from './form.ts'
import type { Statements } from './statements.ts'
import * as names from './variables.ts'

export function assemble(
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
  const notes = analysis.edits?.some(({ text }) => text.includes(names.NOTE_ASSIGNMENT))
  const parameters = `${names.HAND_OVER},${names.META},${names.DYNAMIC_IMPORT},${names.SLOTS}`
  // Parentheses make V8 compile a function at once, off the main thread, and cache it.
  const getters = request.exported.map((variable) => `(()=>${variable})`)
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
