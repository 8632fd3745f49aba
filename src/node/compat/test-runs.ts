import fs from 'node:fs'
import type { ResolvedConfig } from '../api/plugin-api.ts'

/**
 * Whether a test runner drives this server. It mocks a module by answering for that module's URL,
 * so the page must ask for each import as it resolves: no packs, skipped barrel files or versions.
 */
export function isTestRun({ plugins }: Pick<ResolvedConfig, 'plugins'>): boolean {
  return plugins.some(({ name }) => name?.startsWith('vitest:'))
}

/** The file from which Vitest learns that a package is CommonJS, whose mock must have another shape. */
export function writeDependencyList(
  folder: string,
  dependencies: { name: string; file: string; needsInterop: boolean }[],
): void {
  const optimized = Object.fromEntries(dependencies.map(({ name, ...rest }) => [name, rest]))
  try {
    fs.mkdirSync(folder, { recursive: true })
    fs.writeFileSync(`${folder}/_metadata.json`, JSON.stringify({ optimized }))
  } catch {
    // A read-only cache must not fail the tests that mock no such package.
  }
}
