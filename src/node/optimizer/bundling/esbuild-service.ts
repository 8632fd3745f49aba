import type * as Esbuild from 'esbuild'
import { loadEsbuildCopy } from '../../base/esbuild.ts'

/**
 * A copy of esbuild with a child process of its own. Stopping that process gives back the memory
 * that bundling took and ends a bundle at once, without harm to other users of esbuild.
 */
export function startEsbuild(): typeof Esbuild {
  const esbuild = loadEsbuildCopy()
  // Its process starts while the first modules are still being compiled.
  esbuild.transform('').catch(() => {})
  return esbuild
}
