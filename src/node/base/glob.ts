import { isWindows, resolvePath } from './paths.ts'

/**
 * For `addWatchFile` in dev: the watcher covers the folder, but a change inside it updates no
 * module. The caller's `hotUpdate` hook knows which files count.
 */
export function listingOf(folder: string): string {
  return `${folder}?listing`
}

/** The matching files as sorted absolute paths. The glob library loads on first use. */
export async function globFiles(
  cwd: string,
  patterns: string[],
  ignore = ['**/node_modules/**'],
): Promise<string[]> {
  if (patterns.length === 0) return []
  const { glob } = await import('tinyglobby')
  const files = await glob(
    isWindows ? patterns.map((each) => each.replace(/\\(?![!()+@[\]{}])/g, '/')) : patterns,
    { cwd, ignore, expandDirectories: false },
  )
  return files.map((file) => resolvePath(cwd, file)).sort()
}
