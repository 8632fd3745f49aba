import { foldersUpFrom, isFile, resolvePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'

const WORKSPACE_FILES = ['pnpm-workspace.yaml', 'lerna.json']

/** The nearest folder at or above `folder` that holds a package.json. */
export function packageRootOf(folder: string): string | undefined {
  for (const candidate of foldersUpFrom(resolvePath(folder))) {
    if (isFile(`${candidate}/package.json`)) return candidate
  }
  return undefined
}

/** The root of the monorepo around `current`; failing that `fallback`, or else its package's root. */
export function searchForWorkspaceRoot(current: string, fallback?: string): string {
  for (const folder of foldersUpFrom(resolvePath(current))) {
    const isWorkspace =
      WORKSPACE_FILES.some((name) => isFile(`${folder}/${name}`)) ||
      fieldOf(`${folder}/package.json`, 'workspaces') ||
      fieldOf(`${folder}/deno.json`, 'workspace')
    if (isWorkspace) return folder
  }
  return fallback ?? packageRootOf(current) ?? current
}

/** A broken manifest somewhere above the project is no reason to stop, so it counts as empty. */
export function fieldOf(manifest: string, field: string): unknown {
  try {
    return isFile(manifest) ? JSON.parse(readText(manifest))[field] : undefined
  } catch {
    return undefined
  }
}
