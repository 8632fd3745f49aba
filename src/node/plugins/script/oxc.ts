import {
  transform,
  transformSync,
  type OxcError,
  type TransformOptions,
  type TransformResult,
} from 'oxc-transform'
import { withoutQuery } from '../../../shared/urls.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { oxcFault } from '../../syntax/compiler-errors.ts'
import type { ScriptOutput } from './output.ts'

export interface OxcOutput extends ScriptOutput {
  warnings: OxcError[]
  /** The package paths of the helpers that the code imports, by name. */
  helpers: Record<string, string>
}

/** One pass of oxc. A map doubles its cost, so the pass runs again for whoever reads the map. */
export function runOxc(source: string, id: string, options: TransformOptions): OxcOutput {
  return outputOf(transformSync(withoutQuery(id), source, options), source, id, options)
}

/** The same on the thread pool, so that another core compiles while this one links. */
export async function runOxcInPool(
  source: string,
  id: string,
  options: TransformOptions,
): Promise<OxcOutput> {
  return outputOf(await transform(withoutQuery(id), source, options), source, id, options)
}

function outputOf(
  { code, errors, helpersUsed }: TransformResult,
  source: string,
  id: string,
  options: TransformOptions,
): OxcOutput {
  const file = withoutQuery(id)
  const fault = oxcFault(errors, source)
  if (fault) {
    const mayBeJsx = options.lang === 'ts' && /<\/[\w.]*>|\/>/.test(source)
    const help = fault.help ?? (mayBeJsx ? 'If the file holds JSX, name it .tsx.' : undefined)
    const message = help ? `${fault.message}\n${help}` : fault.message
    throw new ProjectError('PARSE_ERROR', message, { file: id, source, at: fault.offsets[0] })
  }
  return {
    code,
    warnings: errors,
    helpers: helpersUsed,
    map: () => transformSync(file, source, { ...options, sourcemap: true }).map!,
  }
}
