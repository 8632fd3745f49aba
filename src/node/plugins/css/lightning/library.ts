import type { ErrorLocation, Warning } from 'lightningcss'
import { withoutQuery } from '../../../../shared/urls.ts'
import { formatDiagnostic, ProjectError } from '../../../base/diagnostics.ts'
import { importPeer } from '../../../base/peer.ts'

/** The text that Lightning CSS was given under a name. */
type SourceOf = (name: string) => string | undefined

export function importLightning(
  root: string,
  option: string,
): Promise<typeof import('lightningcss')> {
  return importPeer('lightningcss', root, `\`${option}: 'lightningcss'\``)
}

export function explainError(error: unknown, sourceOf: SourceOf): unknown {
  const { message, fileName, loc } = error as Error & { fileName?: string; loc?: ErrorLocation }
  if (!fileName || !loc) return error
  return describe('CSS_ERROR', { message, loc: { ...loc, filename: fileName } }, sourceOf)
}

export function formatWarnings(warnings: Warning[], sourceOf: SourceOf): string[] {
  return warnings.map((warning) => formatDiagnostic(describe('CSS_WARNING', warning, sourceOf)))
}

function describe(
  code: 'CSS_ERROR' | 'CSS_WARNING',
  { message, loc }: Pick<Warning, 'message' | 'loc'>,
  sourceOf: SourceOf,
): ProjectError {
  return new ProjectError(code, `[lightningcss] ${message}`, {
    file: withoutQuery(loc.filename),
    source: sourceOf(loc.filename),
    at: { line: loc.line, column: Math.max(0, loc.column - 1) },
  })
}
