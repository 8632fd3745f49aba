import { resolvePath } from './paths.ts'

/** The matching files as sorted absolute paths. The glob library loads on first use. */
export async function globFiles(
  cwd: string,
  patterns: string[],
  ignore = ['**/node_modules/**'],
): Promise<string[]> {
  if (patterns.length === 0) return []
  const { glob } = await import('tinyglobby')
  const files = await glob(patterns, { cwd, ignore, expandDirectories: false })
  return files.map((file) => resolvePath(cwd, file)).sort()
}
