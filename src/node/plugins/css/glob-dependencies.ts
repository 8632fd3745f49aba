import path from 'node:path'
import { globFiles } from '../../base/glob.ts'
import { isInside } from '../../base/paths.ts'

/** The folders that PostCSS plugins such as Tailwind 3 read, so that a new file there counts too. */
export interface GlobDependencies {
  /** Replaces what is known of this sheet, and lists the files that match now. */
  track(id: string, patterns: [folder: string, glob: string][]): Promise<string[]>
  sheetsMatching(file: string): string[]
}

export function createGlobDependencies(): GlobDependencies {
  const matchersById = new Map<string, ((file: string) => boolean)[]>()
  return {
    async track(id, patterns) {
      matchersById.delete(id)
      if (patterns.length === 0) return []
      const { default: picomatch } = await import('picomatch')
      const matchers = patterns.map(([folder, glob]) => {
        const matches = picomatch(glob)
        return (file: string) =>
          isInside(folder, file) && matches(path.posix.relative(folder, file))
      })
      matchersById.set(id, matchers)
      return (await Promise.all(patterns.map(([cwd, glob]) => globFiles(cwd, [glob])))).flat()
    },
    sheetsMatching: (file) =>
      [...matchersById]
        .filter(([, matchers]) => matchers.some((matches) => matches(file)))
        .map(([id]) => id),
  }
}
