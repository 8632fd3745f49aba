import path from 'node:path'
import { isAbsolutePath, isFile, normalizePath } from '../base/paths.ts'
import { escapeRegExp } from '../base/text.ts'
import { readTsconfig, type Tsconfig } from './tsconfig-file.ts'

export interface Tsconfigs {
  /**
   * The tsconfig that governs a file: the nearest one, or the project among its `references` that
   * lists the file. The same object comes back until `clear`. Throws when a tsconfig is broken.
   */
  forFile(file: string): Tsconfig | undefined
  /** Whether a change to this file, or its creation, can change an answer that was given. */
  dependsOn(file: string): boolean
  clear(): void
}

interface Project {
  tsconfig: Tsconfig
  lists(file: string): boolean
}

/** `onRead` hears of each tsconfig file that is read, for a watcher. */
export function createTsconfigs(onRead?: (file: string) => void): Tsconfigs {
  const nearestByFolder = new Map<string, string | undefined>()
  /** By tsconfig file. Undefined for a reference to a file that is not there. */
  const projects = new Map<string, Project | undefined>()
  const sources = new Set<string>()

  function nearestTo(folder: string): string | undefined {
    if (nearestByFolder.has(folder)) return nearestByFolder.get(folder)
    const candidate = path.posix.join(folder, 'tsconfig.json')
    const parent = normalizePath(path.dirname(folder))
    // A project's settings are not meant for the packages that it installs.
    const isLast = parent === folder || folder.endsWith('/node_modules')
    const nearest = isFile(candidate) ? candidate : isLast ? undefined : nearestTo(parent)
    nearestByFolder.set(folder, nearest)
    return nearest
  }

  function projectAt(file: string): Project | undefined {
    if (!projects.has(file)) projects.set(file, isFile(file) ? readProject(file) : undefined)
    return projects.get(file)
  }

  function readProject(file: string): Project {
    const tsconfig = readTsconfig(file, (source) => {
      sources.add(source)
      onRead?.(source)
    })
    return { tsconfig, lists: createFileMatcher(tsconfig) }
  }

  return {
    forFile(file) {
      const nearestFile = isAbsolutePath(file) && nearestTo(path.posix.dirname(file))
      const nearest = nearestFile ? projectAt(nearestFile) : undefined
      if (!nearest?.tsconfig.references.length) return nearest?.tsconfig
      // A Set is walked in order, also over what is added on the way, and ends any cycle.
      const candidates = new Set([nearest.tsconfig.file])
      for (const candidate of candidates) {
        const project = projectAt(candidate)
        if (project !== nearest && project?.lists(file)) return project.tsconfig
        for (const reference of project?.tsconfig.references ?? []) candidates.add(reference)
      }
      return nearest.tsconfig
    },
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

function createFileMatcher(tsconfig: Tsconfig): Project['lists'] {
  const { files, include = files ? [] : [path.posix.dirname(tsconfig.file)] } = tsconfig
  const listed = new Set(files)
  const included = include.map(patternToRegExp)
  const excluded = (tsconfig.exclude ?? []).map(patternToRegExp)
  return (file) =>
    listed.has(file) ||
    (included.some((pattern) => pattern.test(file)) &&
      !excluded.some((pattern) => pattern.test(file)))
}

const WILDCARDS: Record<string, string> = { '**/': '(?:[^/]+/)*', '*': '[^/]*', '?': '[^/]' }

/** TypeScript knows three wildcards and no brackets. A folder stands for all that is in it. */
function patternToRegExp(pattern: string): RegExp {
  const source = pattern
    .split(/(\*\*\/|[*?])/)
    .map((part, index) => (index % 2 ? WILDCARDS[part] : escapeRegExp(part)))
    .join('')
  return new RegExp(
    `^${source}${pattern.endsWith('*') && !pattern.endsWith('**') ? '$' : '(?:$|/)'}`,
  )
}
