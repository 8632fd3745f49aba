/**
 * Guards the output folders. Nothing in them is touched until an output is ready to be written.
 * From then on, what the build replaces is kept in a journal until the build has closed.
 */
import fs from 'node:fs'
import path from 'node:path'
import colors from 'picocolors'
import type { OutputBundle, OutputOptions, Plugin } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import {
  displayPath,
  isAbsolutePath,
  isInside,
  realLocationOf,
  resolvePath,
} from '../base/paths.ts'
import { entriesIn } from '../output/folder-entries.ts'
import { createJournal } from '../output/journal.ts'
import { publicFilesOf } from './public-files.ts'
import { createWrittenFiles } from './written-files.ts'

export interface OutDirs {
  /** It must be the last plugin. */
  plugin: Plugin
  /** The build succeeded: forget the previous output. */
  commit(): void
  /** The build failed: put the previous output back. */
  rollBack(): void
}

const holds = (folder: string, other: string): boolean =>
  folder === other || isInside(folder, other)

export function createOutDirs(config: ResolvedConfig, outputs: OutputOptions[]): OutDirs {
  const { build, logger } = config
  const root = realLocationOf(config.root)
  const publicDir = config.publicDir && realLocationOf(config.publicDir)
  const folders = [...new Set(outputs.map(({ dir }) => realLocationOf(dir!)))]
  const journal = createJournal(config)
  const writtenEarlier = createWrittenFiles(config.cacheDir)
  const warn = (message: string): void => logger.warnOnce(colors.yellow(message))
  const isShared = (folder: string): boolean =>
    holds(folder, root) || (publicDir !== '' && holds(folder, publicDir))

  // These three last for one build.
  let sources = new Set<string>()
  /** For each folder to empty, its entries as the first output began. */
  let previous: Map<string, Map<string, number>> | undefined
  let isPrepared = false

  function mayEmpty(folder: string): boolean {
    const name = displayPath(folder, root)
    if (build.emptyOutDir === false) return false
    if (isShared(folder) || [...sources].some((file) => isInside(folder, file))) {
      warn(`The outDir ${name} holds source files, so it is not emptied.`)
      return false
    }
    const isOurs = outputs.some(
      ({ dir }) => isInside(config.root, dir!) && realLocationOf(dir!) === folder,
    )
    if (build.emptyOutDir || (isOurs && isInside(root, folder))) return true
    if (fs.existsSync(folder)) {
      warn(`The outDir ${name} is outside the root, so it is not emptied. Pass --emptyOutDir.`)
    }
    return false
  }

  /** Makes way for a file, unless it may be a source. */
  function claim(folder: string, name: string): string {
    const file = realLocationOf(path.posix.join(folder, path.posix.dirname(name))).concat(
      `/${path.posix.basename(name)}`,
    )
    if (journal.has(file)) return file
    const mayBeSource = isShared(folder) && fs.existsSync(file) && !writtenEarlier.has(file)
    if (sources.has(file) || mayBeSource) {
      throw new ProjectError(
        'OUT_DIR_OVERWRITES_SOURCE',
        `The build would overwrite ${displayPath(file, root)}, which no earlier build wrote. Give build.outDir a folder of its own or, if the file is old output, delete it.`,
      )
    }
    journal.replace(file)
    if (isShared(folder)) writtenEarlier.add(file)
    return file
  }

  function prepareFolders(): void {
    for (const [folder, entries] of previous ?? []) journal.empty(folder, entries)
    if (!build.copyPublicDir || !publicDir) return
    const files = publicFilesOf(publicDir, folders, warn)
    for (const folder of folders.filter((folder) => folder !== publicDir)) {
      for (const name of files) {
        const copy = claim(folder, name)
        fs.mkdirSync(path.dirname(copy), { recursive: true })
        fs.copyFileSync(`${publicDir}/${name}`, copy)
      }
    }
  }

  function makeWay(dir: string, bundle: OutputBundle): void {
    if (!isPrepared) prepareFolders()
    isPrepared = true
    const folder = realLocationOf(resolvePath(dir))
    for (const { fileName } of Object.values(bundle)) claim(folder, fileName)
  }

  function finish(): void {
    previous = undefined
    isPrepared = false
  }

  return {
    plugin: {
      name: 'vite:prepare-out-dir',
      renderStart: {
        order: 'pre',
        handler() {
          if (previous || !build.write) return
          const files = [...this.getModuleIds(), ...config.configFileDependencies]
          sources = new Set(files.filter(isAbsolutePath).map(withoutQuery))
          previous = new Map(folders.filter(mayEmpty).map((folder) => [folder, entriesIn(folder)]))
        },
      },
      generateBundle: {
        order: 'post',
        handler({ dir }, bundle, isWrite) {
          if (isWrite && dir) makeWay(dir, bundle)
        },
      },
    },
    commit() {
      journal.commit()
      writtenEarlier.save()
      finish()
    },
    rollBack() {
      journal.undo()
      finish()
    },
  }
}
