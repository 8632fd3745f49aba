import type { SourceMapInput } from '@jridgewell/trace-mapping'
import type { Position } from '../base/code-frame.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { isFile } from '../base/paths.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { escapeRegExp, isUtf16, readText } from '../base/text.ts'
import { missingViteApi } from '../compat/missing-api.ts'
import { compileModule } from './compile-module.ts'

/** Follows a config file's name in a stack trace, whose lines are those of the compiled code. */
export const COMPILED_MARK = '?compiled'

const NOT_FOUND = /^(?:ERR_)?MODULE_NOT_FOUND$/

/** An import that failed, placed at its specifier. */
export function importError(thrown: unknown, specifier: string, importer: string): ProjectError {
  const { code = '', message, stack = '' } = toDiagnostic(thrown)
  const packageName = isBareSpecifier(specifier) && splitPackageName(specifier)[0]
  const [summary] = message.split('\n')
  let reason = `"${specifier}" failed to load.\n${NOT_FOUND.test(code) ? summary : stack}`
  const missingApi = missingViteApi(summary)
  const manifest = /Invalid package config (.*?package\.json)/.exec(summary)?.[1] ?? ''
  if (missingApi) {
    reason = `"${specifier}" needs ${missingApi}, which Subito does not provide. Use a version of it that does without, or use Vite for this project.`
  } else if (code === 'ERR_INVALID_PACKAGE_CONFIG' && isFile(manifest) && isUtf16(manifest)) {
    reason = `${manifest} is saved as UTF-16, which Node cannot read. Save it as UTF-8.`
  } else if (NOT_FOUND.test(code)) {
    const missing = /'([^']+)'/.exec(summary)?.[1] ?? ''
    if (packageName && (missing === packageName || missing === specifier)) {
      reason = `"${specifier}" was not found. Install it with: npm install -D ${packageName}`
    } else if (!packageName && missing.endsWith(specifier.replace(/^[./]+/, ''))) {
      reason = `"${specifier}" was not found. Check its path.`
    }
  }
  // It keeps Node's code, by which a config may tell that an optional package is absent.
  return Object.assign(errorAtSpecifier(reason, specifier, importer, thrown), code && { code })
}

export function missingExportError(
  name: string,
  specifier: string,
  importer: string,
): ProjectError {
  return errorAtSpecifier(`"${specifier}" has no export named "${name}".`, specifier, importer)
}

function errorAtSpecifier(
  reason: string,
  specifier: string,
  file: string,
  cause?: unknown,
): ProjectError {
  const source = readText(file)
  const offset = source.search(new RegExp(`["'\`]${escapeRegExp(specifier)}["'\`]`))
  const place = { file, source, at: offset < 0 ? undefined : offset, cause }
  return new ProjectError('CONFIG_FAILED', `Cannot load the config: ${reason}`, place)
}

/** Places what a config threw at the nearest line of the project's own `files` in its stack. */
export async function placeConfigError(thrown: unknown, files: string[]): Promise<Error> {
  if (thrown instanceof ProjectError && thrown.id) return thrown
  const error = toDiagnostic(thrown)
  const message = `Cannot load the config: ${error.message}`
  const names = files.map(escapeRegExp).join('|')
  // A syntax error's stack starts with a line number alone.
  const frame = new RegExp(`(${names})${escapeRegExp(COMPILED_MARK)}:(\\d+)(?::(\\d+))?`)
  const [, file, line, column = 1] = frame.exec(error.stack ?? '') ?? []
  if (!file) return new ProjectError('CONFIG_FAILED', message, { file: files[0], cause: thrown })
  const source = readText(file)
  const at = await originalPosition(
    { line: Number(line), column: Number(column) - 1 },
    source,
    file,
  )
  return new ProjectError('CONFIG_FAILED', message, { file, source, at, cause: thrown })
}

async function originalPosition(
  compiled: Position,
  source: string,
  file: string,
): Promise<Position | undefined> {
  const { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } =
    await import('@jridgewell/trace-mapping')
  let position = compiled
  for (const map of compileModule(source, file, true).maps) {
    const tracer = new TraceMap(map as SourceMapInput)
    let found = originalPositionFor(tracer, position)
    if (found.line === null)
      found = originalPositionFor(tracer, { ...position, bias: LEAST_UPPER_BOUND })
    if (found.line === null) return undefined
    position = { line: found.line, column: found.column }
  }
  return position
}
