import fs from 'node:fs'
import { isDirectory, realPathOf, statOf } from '../base/paths.ts'

/** The files to copy from the public folder, by relative name. Links are followed. */
export function publicFilesOf(
  publicDir: string,
  outDirs: string[],
  warn: (message: string) => void,
): string[] {
  function list(prefix: string, ancestors: string[]): string[] {
    return fs.readdirSync(`${publicDir}/${prefix}`).flatMap((entry) => {
      const name = prefix + entry
      const file = `${publicDir}/${name}`
      const stats = statOf(file)
      if (!stats) warn(`${file} is a link to nothing, so it is not copied.`)
      if (!stats?.isDirectory()) return stats?.isFile() ? name : []
      const folder = realPathOf(file) ?? file
      // Either would be copied into itself without end.
      if (outDirs.includes(folder) || ancestors.includes(folder)) return []
      return list(`${name}/`, [...ancestors, folder])
    })
  }
  return isDirectory(publicDir) ? list('', [publicDir]) : []
}
