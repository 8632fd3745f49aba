import fs from 'node:fs'
import path from 'node:path'
import { REPOSITORY } from './project.ts'

/** The examples on a page of the manual, by the file name in the comment that starts each. */
export function examplesOf(page) {
  const text = fs.readFileSync(path.join(REPOSITORY, 'docs', page), 'utf8')
  return Object.fromEntries(
    [...text.matchAll(/^```\w+\n(\S+ (\S+).*?)^```/gms)].map(([, code, name]) => [name, code]),
  )
}
