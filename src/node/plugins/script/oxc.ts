import { transformSync, type OxcError, type TransformOptions } from 'oxc-transform'
import { withoutQuery } from '../../../shared/urls.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import type { ScriptOutput } from './output.ts'

export interface OxcOutput extends ScriptOutput {
  warnings: OxcError[]
  /** The package paths of the helpers that the code imports, by name. */
  helpers: Record<string, string>
}

/** One pass of oxc. A map doubles its cost, so the pass runs again for whoever reads the map. */
export function runOxc(source: string, id: string, options: TransformOptions): OxcOutput {
  const file = withoutQuery(id)
  const { code, errors, helpersUsed } = transformSync(file, source, options)
  const error = errors.find(({ severity }) => (severity as string) === 'Error')
  if (error) throw toProjectError(error, source, id, options)
  return {
    code,
    warnings: errors,
    helpers: helpersUsed,
    map: () => transformSync(file, source, { ...options, sourcemap: true }).map!,
  }
}

function toProjectError(
  { message, helpMessage, labels }: OxcError,
  source: string,
  file: string,
  { lang }: TransformOptions,
): ProjectError {
  // oxc counts bytes.
  const at = labels[0] && Buffer.from(source).toString('utf8', 0, labels[0].start).length
  const mayBeJsx = lang === 'ts' && /<\/[\w.]*>|\/>/.test(source)
  const help = helpMessage ?? (mayBeJsx ? 'If the file holds JSX, name it .tsx.' : undefined)
  return new ProjectError('PARSE_ERROR', help ? `${message}\n${help}` : message, {
    file,
    source,
    at,
  })
}
