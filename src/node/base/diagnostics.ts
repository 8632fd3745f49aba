import colors from 'picocolors'
import { withoutQuery } from '../../shared/urls.ts'
import { codeFrame, positionAt, type Position } from './code-frame.ts'

/** An error as data. The fields are Rollup's, so plugins' errors and ours are shown alike. */
export interface Diagnostic extends Error {
  code?: string
  id?: string
  loc?: Position & { file?: string }
  frame?: string
  plugin?: string
  pluginCode?: unknown
  pos?: number
}

export interface Place {
  file?: string
  /** With `at`, gives the error its frame. */
  source?: string
  /** A position, or an offset into `source`. */
  at?: Position | number
  cause?: unknown
}

/** A fault in the user's project. Its message says what is wrong and the likely fix. */
export class ProjectError extends Error implements Diagnostic {
  code: string
  id?: string
  loc?: Diagnostic['loc']
  frame?: string

  constructor(code: string, message: string, { file, source, at, cause }: Place = {}) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    this.id = file
    const position = typeof at === 'number' ? positionAt(source ?? '', at) : at
    if (!position) return
    this.loc = { file: file && withoutQuery(file), ...position }
    if (source !== undefined) this.frame = codeFrame(source, position)
  }
}

/** Plugins throw strings and plain objects too. */
export function toDiagnostic(thrown: unknown): Diagnostic {
  if (thrown instanceof Error) return thrown
  if (typeof thrown !== 'object' || thrown === null) return new Error(String(thrown))
  return Object.assign(new Error('A plugin threw an object with no message.'), thrown)
}

/** The terminal form: message, plugin, place and frame. */
export function formatDiagnostic(diagnostic: Omit<Diagnostic, 'name'>): string {
  const { message, plugin, id, loc, frame } = diagnostic
  const file = (loc?.file ?? id)?.replaceAll('\0', '')
  const lines = [message]
  if (plugin) lines.push(`  Plugin: ${colors.magenta(plugin)}`)
  if (file)
    lines.push(`  File: ${colors.cyan(loc ? `${file}:${loc.line}:${loc.column + 1}` : file)}`)
  if (frame) lines.push(colors.yellow(frame.replace(/^/gm, '  ')))
  return lines.join('\n')
}

/** Adds the stack where it is the only clue: for an error that names no place in the project. */
export function formatError(thrown: unknown): string {
  const error = toDiagnostic(thrown)
  const text = formatDiagnostic(Object.assign({}, error, { message: colors.red(error.message) }))
  const isExplained = error instanceof ProjectError || error.frame
  return isExplained ? text : `${text}\n${colors.dim(stackFrames(error))}`
}

/** For plugins: `lines`, then the error's plugin, place, frame and stack. */
export function buildErrorMessage(
  error: Omit<Diagnostic, 'name'>,
  lines: string[] = [],
  includeStack = true,
): string {
  const details = formatDiagnostic({ ...error, message: '' }).slice(1)
  return [...lines, details, includeStack && stackFrames(error)].filter(Boolean).join('\n')
}

export function stackFrames(error: Pick<Error, 'stack'>): string {
  return (error.stack ?? '')
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .join('\n')
}
