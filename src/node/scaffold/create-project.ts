import fs from 'node:fs'
import path from 'node:path'
import { ProjectError } from '../base/diagnostics.ts'
import { subitoVersion } from '../base/package-info.ts'
import { foldersUpFrom, isDirectory, resolvePath } from '../base/paths.ts'
import { packOwnTarball } from './own-tarball.ts'
import { projectFiles } from './project-files.ts'
import type { Template } from './templates.ts'

/** Writes a new project, or nothing at all if any of its files is already there. */
export function createProject(folder: string, template: Template): void {
  const tarball = `vendor/subito-${subitoVersion()}.tgz`
  const files = new Map<string, string | Buffer>(
    projectFiles(template, path.basename(folder), `file:${tarball}`),
  ).set(tarball, packOwnTarball())

  const obstacles = new Set(
    [...files.keys()].flatMap((file) => obstacleTo(resolvePath(folder, file)) ?? []),
  )
  if (obstacles.size > 0) {
    const list = [...obstacles].map((obstacle) => `\n  ${obstacle}`).join('')
    const message = `Nothing was written, because these are in the way. Choose another folder.${list}`
    throw new ProjectError('FILE_EXISTS', message)
  }
  for (const [file, content] of files) {
    const target = path.join(folder, file)
    fs.mkdirSync(path.dirname(target), { recursive: true })
    fs.writeFileSync(target, content, { flag: 'wx' })
  }
}

/** The file itself if it exists, even as a dangling link, or a file where one of its folders must be. */
function obstacleTo(file: string): string | undefined {
  for (const step of [...foldersUpFrom(file)].reverse()) {
    if (!fs.lstatSync(step, { throwIfNoEntry: false })) return undefined
    if (step === file || !isDirectory(step)) return step
  }
  return undefined
}
