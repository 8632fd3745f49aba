import path from 'node:path'
import { globSync } from 'tinyglobby'
import { ProjectError } from '../base/diagnostics.ts'
import { foldersUpFrom, isFile, relativePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { fieldOf, packageRootOf } from '../config/workspace-root.ts'
import { parseYaml } from '../syntax/data-edits.ts'

export const PNPM_SETTINGS = 'pnpm-workspace.yaml'

/** What one install covers: a workspace, or a package on its own. */
export interface Workspace {
  root: string
  /** Each package.json, relative to the root, whose own comes first. */
  manifests: string[]
}

export function workspaceAround(folder: string): Workspace {
  const own = packageRootOf(folder)
  if (!own) {
    const message = `There is no package.json in ${folder} or above it. Run this in a Vite project.`
    throw new ProjectError('NO_PROJECT', message)
  }
  for (const root of foldersUpFrom(own)) {
    const patterns = memberPatternsOf(root)
    if (!patterns) continue
    const members = globSync(
      patterns.map((pattern) => `${pattern.replace(/\/$/, '')}/package.json`),
      { cwd: root, ignore: ['**/node_modules/**'], expandDirectories: false },
    )
    const manifests = [...new Set(['package.json', ...members.sort()])]
    if (manifests.includes(relativePath(root, `${own}/package.json`))) return { root, manifests }
  }
  return { root: own, manifests: ['package.json'] }
}

function memberPatternsOf(folder: string): string[] | undefined {
  const settings = `${folder}/${PNPM_SETTINGS}`
  const declared = isFile(settings)
    ? (parseYaml(readText(settings), settings) ?? {})
    : fieldOf(`${folder}/package.json`, 'workspaces')
  if (!declared) return undefined
  return Array.isArray(declared) ? declared : ((declared as { packages?: string[] }).packages ?? [])
}

/** The package that `vite` is for the package with this manifest. */
export function installedVite(
  root: string,
  manifest: string,
): { name: string; version: string } | undefined {
  for (const folder of foldersUpFrom(path.posix.dirname(manifest))) {
    const file = path.join(root, folder, 'node_modules/vite/package.json')
    if (!isFile(file)) continue
    return { name: String(fieldOf(file, 'name')), version: String(fieldOf(file, 'version')) }
  }
  return undefined
}
