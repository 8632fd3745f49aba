import { createRequire } from 'node:module'
import type { SourceMap } from '../../../api/source-map.ts'
import type { Position } from '../../../base/code-frame.ts'
import { ProjectError } from '../../../base/diagnostics.ts'
import type { SheetFiles } from '../sheet-files.ts'

export interface PreprocessJob {
  source: string
  file: string
  root: string
  /** The user's `preprocessorOptions` for the language, without `additionalData`. */
  options: Record<string, unknown>
  wantsMap: boolean
  files: SheetFiles
  /** Makes the error for a place that the preprocessor reports. */
  errorAt(message: string, file: string | undefined, at: Position | undefined): ProjectError
}

export interface Preprocessed {
  css: string
  /** Its sources are disk paths. */
  map?: SourceMap
}

/** Loads the first of these packages that the project, or failing that Subito, can reach. */
export function requireFromProject<Exports>(names: string[], root: string, file: string): Exports {
  for (const from of [`${root}/package.json`, import.meta.url]) {
    const require = createRequire(from)
    const name = names.find((candidate) => canResolve(require, candidate))
    if (name) return require(name) as Exports
  }
  const [name] = names.slice(-1)
  throw new ProjectError(
    'MISSING_PREPROCESSOR',
    `This stylesheet needs the package "${name}". Install it with \`${installCommand()} -D ${name}\`.`,
    { file },
  )
}

function canResolve(require: NodeJS.Require, name: string): boolean {
  try {
    return Boolean(require.resolve(name))
  } catch {
    return false
  }
}

function installCommand(): string {
  const manager = /^(?:pnpm|yarn|bun)\b/.exec(process.env.npm_config_user_agent ?? '')?.[0]
  return manager ? `${manager} add` : 'npm install'
}
