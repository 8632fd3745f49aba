import type { TransformFailure, TransformOptions, TransformResult } from 'esbuild'
import { withoutQuery } from '../../../shared/urls.ts'
import { ProjectError } from '../../base/diagnostics.ts'

/** One pass of esbuild, whose failure becomes an error with a place and a frame. */
export async function runEsbuild(
  source: string,
  id: string,
  options: TransformOptions,
): Promise<TransformResult> {
  const { transform } = await import('esbuild')
  try {
    return await transform(source, { sourcefile: withoutQuery(id), ...options })
  } catch (cause) {
    const { errors, warnings } = cause as Partial<TransformFailure>
    if (!errors?.length) throw cause
    const [{ text, location, notes }] = errors
    // esbuild counts a column in bytes.
    const at = location && {
      line: location.line,
      column: Buffer.from(location.lineText).toString('utf8', 0, location.column).length,
    }
    const message = [text, ...notes.filter((note) => !note.location).map((note) => note.text)]
    const place = { file: id, source, at: at ?? undefined }
    // Plugins that call `transformWithEsbuild` read esbuild's own lists.
    throw Object.assign(new ProjectError('PARSE_ERROR', message.join('\n'), place), {
      errors,
      warnings,
    })
  }
}
