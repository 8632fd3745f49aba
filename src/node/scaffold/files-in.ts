import fs from 'node:fs'
import { isFile, normalizePath } from '../base/paths.ts'

/** The files at any depth, as sorted paths relative to the folder. */
export function filesIn(folder: string): string[] {
  return fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map(normalizePath)
    .filter((file) => isFile(`${folder}/${file}`))
    .sort()
}
