/**
 * Turns an ES module into the generator function that the evaluator links and runs. The code stays
 * as it is, but for its import and export statements. An imported name becomes a constant that is
 * set as the module starts, unless the caller says that it is live: then each use reads it anew.
 */
import { lexModule, MalformedModuleError } from '../imports.ts'
import { callParser } from '../native/calls.ts'
import type { Analysis, AnalysisRequest } from './analysis.ts'
import { assemble } from './assemble.ts'
import type { FunctionForm } from './form.ts'
import { MalformedStatement } from './clauses.ts'
import { quickCheck, syntaxErrorOf } from './quick-check.ts'
import { Statements } from './statements.ts'

/** `live` holds slots. */
export async function toFunctionForm(
  source: string,
  file: string,
  live: readonly number[] = [],
): Promise<FunctionForm> {
  const lexed = await lexModule(source, file)
  let statements: Statements
  try {
    statements = new Statements(source, lexed)
  } catch (error) {
    if (!(error instanceof MalformedStatement)) throw error
    // The parser explains it better.
    await analyzeModule(source, file, { live: [], exported: [] }, false)
    throw syntaxError(error, source, file)
  }
  const liveSlots = new Set(live)
  const request: AnalysisRequest = { live: [], exported: [...statements.locals.keys()] }
  for (const [variable, { slot, name }] of statements.variables)
    if (name !== null && liveSlots.has(slot)) request.live.push([variable, slot])

  const functions = quickCheck(source, statements)
  const slots = [...liveSlots]
  if (functions && request.live.length === 0)
    return assemble(source, statements, request, slots, { functions })

  const analysis = await analyzeModule(source, file, request, functions !== undefined)
  const form = assemble(source, statements, request, slots, analysis)
  // One module that a browser cannot parse would take its whole pack with it.
  const refusal = !analysis.hasRecentSyntax && syntaxErrorOf(form.code)
  if (refusal) throw syntaxError(refusal, source, file)
  return form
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
