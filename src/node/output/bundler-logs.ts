/** Turns the bundler's logs and errors into what the user should read. */
import colors from 'picocolors'
import type { LogHandlerWithDefault, LogOrStringHandler, RollupLog } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import {
  formatDiagnostic,
  ProjectError,
  toDiagnostic,
  type Diagnostic,
} from '../base/diagnostics.ts'
import { isFile, isInNodeModules } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { toLog } from '../container/context.ts'
import { restoreOrigin } from '../container/error-origin.ts'
import { unresolvedImportError } from '../resolver/unresolved-import.ts'
import type { Relocate } from './deferred-maps.ts'

/** Ordinary in apps and their dependencies, and nothing that a user can act on. */
const SILENT_CODES = new Set([
  'CIRCULAR_DEPENDENCY',
  'THIS_IS_UNDEFINED',
  'EMPTY_BUNDLE',
  'COMMONJS_VARIABLE_IN_ESM',
  // Rolldown's twin of the warning in plugins/build/unsplit-imports.ts.
  'INEFFECTIVE_DYNAMIC_IMPORT',
])
const SILENT_IN_DEPENDENCIES = new Set(['MODULE_LEVEL_DIRECTIVE', 'INVALID_ANNOTATION'])

/** Passes logs through the user's `onLog` and `onwarn`. An unresolved import fails the build. */
export function createLogHandler(
  { build, logger }: ResolvedConfig,
  relocate?: Relocate,
): LogHandlerWithDefault {
  const print: LogOrStringHandler = (level, given) => {
    const log = toLog(given)
    if (level === 'error') throw toDiagnostic(log)
    if (log.code === 'UNRESOLVED_IMPORT' && log.exporter) {
      throw unresolved(log.exporter, log.id ?? '')
    }
    if (SILENT_CODES.has(log.code ?? '') || level === 'debug') return
    if (SILENT_IN_DEPENDENCIES.has(log.code ?? '') && isInNodeModules(log.id ?? '')) return
    relocate?.(log)
    const text = formatDiagnostic({ ...log, message: plainMessageOf(log) })
    if (level === 'info') logger.info(text)
    else logger.warnOnce(colors.yellow(text))
  }

  const { onLog, onwarn } = build.rollupOptions
  const toUser: LogOrStringHandler = (level, log) => {
    if (level !== 'warn' || !onwarn) return print(level, log)
    onwarn(toLog(log), (warning) => print('warn', toLog(warning)))
  }
  return (level, log) => (onLog ? onLog(level, log, toUser) : toUser(level, log))
}

export function explainFailure(thrown: unknown, relocate?: Relocate): Diagnostic {
  // Rolldown gathers its errors in one.
  const [first] = (thrown as { errors?: unknown[] } | undefined)?.errors ?? []
  const isGathered = first !== undefined && !(thrown as RollupLog).plugin
  const error = toDiagnostic(isGathered ? first : thrown) as Diagnostic & RollupLog
  restoreOrigin(error)
  if (error instanceof ProjectError) return error
  if (error.code === 'UNRESOLVED_IMPORT' && error.exporter && error.id) {
    return unresolved(error.exporter, error.id)
  }
  if (
    error instanceof RangeError &&
    /call stack/.test(error.message) &&
    /analyseModule/.test(error.stack ?? '')
  ) {
    const message =
      'A chain of imports is too long for Rollup, which follows it by recursion. Shorten it, give Node a larger --stack-size, or set build.bundler to "rolldown".'
    return new ProjectError('IMPORT_CHAIN_TOO_LONG', message, { cause: error })
  }
  if (error.code === 'UNRESOLVED_ENTRY') {
    return new ProjectError(
      error.code,
      `${error.message} Check the root, or name the entries in build.rollupOptions.input.`,
    )
  }
  relocate?.(error)
  error.message = plainMessageOf(error)
  return error
}

/** Rollup puts the plugin and the place in front, and `formatDiagnostic` shows those itself. */
function plainMessageOf(log: RollupLog & { originalMessage?: string }): string {
  return log.originalMessage ?? log.message
}

function unresolved(specifier: string, importer: string): Diagnostic {
  const file = withoutQuery(importer)
  const source = isFile(file) ? readText(file) : ''
  const offsets = ['"', "'", '`'].map((quote) => source.indexOf(quote + specifier + quote))
  const at = offsets.find((offset) => offset >= 0)
  return unresolvedImportError(specifier, importer, { source, at })
}
