import type { BuildOptions } from '../api/build-options.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { foldersUpFrom, isFile, resolvePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'

interface BundlerField {
  subito?: { bundler?: unknown }
  dependencies?: { vite?: string }
  devDependencies?: { vite?: string }
}

/**
 * `subito.bundler` in package.json, which lets `subito switch` select Rolldown without editing a
 * config. The search ends at the package that installs Vite, which may be a workspace's root.
 */
export function projectBundler(root: string): BuildOptions['bundler'] {
  for (const folder of foldersUpFrom(resolvePath(root))) {
    const file = resolvePath(folder, 'package.json')
    const { subito, dependencies, devDependencies } = manifestAt(file)
    const bundler = subito?.bundler
    if (bundler === 'rollup' || bundler === 'rolldown') return bundler
    if (bundler !== undefined) {
      const message = `\`subito.bundler\` must be "rollup" or "rolldown", not ${JSON.stringify(bundler)}.`
      throw new ProjectError('INVALID_CONFIG', message, { file })
    }
    if (dependencies?.vite ?? devDependencies?.vite) break
  }
  return undefined
}

/** A broken manifest is reported by whoever needs it. */
function manifestAt(file: string): BundlerField {
  try {
    return (isFile(file) && JSON.parse(readText(file))) || {}
  } catch {
    return {}
  }
}
