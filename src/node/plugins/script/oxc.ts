import path from 'node:path'
import type { OxcError, TransformOptions } from 'oxc-transform'
import { withoutQuery } from '../../../shared/urls.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { memoize, NO_MEMO } from '../../base/memo.ts'
import { oxcFault } from '../../syntax/compiler-errors.ts'
import { callParser, callParserSync } from '../../syntax/native/calls.ts'
import type { ScriptOutput } from './output.ts'

export interface OxcOutput extends ScriptOutput {
  warnings: OxcError[]
  /** The package paths of the helpers that the code imports, by name. */
  helpers: Record<string, string>
}

/** One pass of oxc. A map doubles its cost, so the pass runs again for whoever reads the map. */
export async function runOxc(
  source: string,
  id: string,
  options: TransformOptions,
  memo = NO_MEMO,
): Promise<OxcOutput> {
  const file = withoutQuery(id)
  const inputs = (): string => JSON.stringify(options) + source
  // Other files' results serve every checkout.
  const namesFile = (typeof options.jsx === 'object' && options.jsx.development) || options.plugins
  const slot = `oxc\t${namesFile ? file : path.posix.basename(file)}` as const
  const { code, errors, helpersUsed } = await memoize(memo, slot, inputs, () =>
    callParser(id, 'transform', file, source, options),
  )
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
    map: () => memoize(memo, `oxc map\t${file}`, inputs, () => oxcMapOf(source, id, options)),
  }
}

export function oxcMapOf(source: string, id: string, options: TransformOptions): SourceMap {
  return callParserSync(id, 'transform', withoutQuery(id), source, { ...options, sourcemap: true })
    .map!
}
