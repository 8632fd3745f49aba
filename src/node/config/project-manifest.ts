import { resolvePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { parseJson } from '../syntax/json.ts'
import { packageRootOf } from './workspace-root.ts'

export interface ProjectManifest {
  name?: string
  type?: string
}

/** The nearest package.json at or above the root. Empty when there is none. */
export function projectManifest(root: string): ProjectManifest {
  const folder = packageRootOf(root)
  if (!folder) return {}
  const file = resolvePath(folder, 'package.json')
  return parseJson(readText(file), file) as ProjectManifest
}

/** What a library's files are called by default: the package's name without its scope. */
export function unscopedName({ name }: ProjectManifest): string | undefined {
  return name?.replace(/^@.*\//, '')
}
