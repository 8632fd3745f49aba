import type { TransformFailure, TransformOptions, TransformResult } from 'esbuild'
import { withoutQuery } from '../../../shared/urls.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { transform } from '../../base/esbuild.ts'
import { esbuildPosition } from '../../syntax/compiler-errors.ts'

/** One pass of esbuild, whose failure becomes an error with a place and a frame. */
export async function runEsbuild(
  source: string,
  id: string,
  options: TransformOptions,
): Promise<TransformResult> {
  try {
    return await transform(source, { sourcefile: withoutQuery(id), ...options })
  } catch (cause) {
    const { errors, warnings } = cause as Partial<TransformFailure>
    if (!errors?.length) throw cause
    const [{ text, location, notes }] = errors
    const message = [text, ...notes.filter((note) => !note.location).map((note) => note.text)]
    const place = { file: id, source, at: esbuildPosition(location) }
    // Plugins that call `transformWithEsbuild` read esbuild's own lists.
    throw Object.assign(new ProjectError('PARSE_ERROR', message.join('\n'), place), {
      errors,
      warnings,
    })
  }
}
