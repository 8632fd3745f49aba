import path from 'node:path'
import { isAbsolutePath, isFile, isInNodeModules, normalizePath } from '../base/paths.ts'
import { readTsconfig, type Tsconfig } from './tsconfig-file.ts'
import { createListing } from './tsconfig-listing.ts'

export interface Tsconfigs {
  /**
   * The tsconfig that governs a file: the nearest one that lists it, itself or through its
   * `references`. The same object comes back until `clear`. Throws when a tsconfig is broken.
   */
  forFile(file: string): Tsconfig | undefined
  /** For `paths`, which also serve scripts and stylesheets that no tsconfig lists. */
  forImporter(file: string): Tsconfig | undefined
  /** Whether a change to this file, or its creation, can change an answer that was given. */
  dependsOn(file: string): boolean
  clear(): void
}

interface TsProject {
  tsconfig: Tsconfig
  lists(file: string): boolean
}

const JAVASCRIPT = /\.(?:[cm]?js|jsx)$/

/** `named` stands in for the nearest tsconfig. `onRead` hears of each tsconfig file that is read, for a watcher. */
export function createTsconfigs(named?: string, onRead?: (file: string) => void): Tsconfigs {
  const nearestByFolder = new Map<string, string | undefined>()
  /** By tsconfig file. Undefined for a reference to a file that is not there. */
  const projects = new Map<string, TsProject | undefined>()
  const sources = new Set<string>()

  function nearestTo(folder: string): string | undefined {
    if (nearestByFolder.has(folder)) return nearestByFolder.get(folder)
    const candidate = path.posix.join(folder, 'tsconfig.json')
    const parent = normalizePath(path.dirname(folder))
    const nearest = isFile(candidate)
      ? candidate
      : parent === folder
        ? undefined
        : nearestTo(parent)
    nearestByFolder.set(folder, nearest)
    return nearest
  }

  function projectAt(file: string): TsProject | undefined {
    if (!projects.has(file)) projects.set(file, isFile(file) ? readProject(file) : undefined)
    return projects.get(file)
  }

  function readProject(file: string): TsProject {
    const tsconfig = readTsconfig(file, (source) => {
      sources.add(source)
      onRead?.(source)
    })
    return { tsconfig, lists: file === named ? () => true : createListing(tsconfig) }
  }

  /** The nearest comes first. A package's own is for its authors, and may extend what it does not ship. */
  function* projectsAbove(file: string): Generator<TsProject> {
    if (!isAbsolutePath(file) || isInNodeModules(file)) return
    for (let found = named ?? nearestTo(path.posix.dirname(file)); found;) {
      const project = projectAt(found)
      if (project) yield project
      if (named) return
      const folder = path.posix.dirname(found)
      const parent = normalizePath(path.dirname(folder))
      found = parent === folder ? undefined : nearestTo(parent)
    }
  }

  function find(file: string, takes: (tsconfig: Tsconfig) => boolean): Tsconfig | undefined {
    for (const top of projectsAbove(file)) {
      // A Set is walked in order, also over what is added on the way, and ends any cycle.
      const references = new Set(top.tsconfig.references)
      for (const reference of references) {
        const project = projectAt(reference)
        if (project?.lists(file) && takes(project.tsconfig)) return project.tsconfig
        for (const next of project?.tsconfig.references ?? []) references.add(next)
      }
      if (top.lists(file) && takes(top.tsconfig)) return top.tsconfig
    }
    return undefined
  }

  return {
    forFile: (file) =>
      find(
        file,
        ({ compilerOptions: { checkJs, allowJs = checkJs } }) =>
          allowJs === true || !JAVASCRIPT.test(file),
      ),
    forImporter: (file) => find(file, () => true) ?? projectsAbove(file).next().value?.tsconfig,
    dependsOn: (file) =>
      sources.has(file) ||
      projects.has(file) ||
      (file.endsWith('/tsconfig.json') && nearestByFolder.has(path.posix.dirname(file))),
    clear() {
      nearestByFolder.clear()
      projects.clear()
      sources.clear()
    },
  }
}
