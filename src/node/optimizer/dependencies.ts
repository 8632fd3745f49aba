import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { entryFormatOf, type EntryFormat } from './entry-format.ts'

/** An import that has been resolved to a file. */
export interface DependencyImport {
  /** As the importer spells it. */
  written: string
  /** With any alias applied. */
  specifier: string
  importer: string | undefined
  file: string
  /** Only this export of the file is wanted. */
  member?: string
  /** A chunk loads it with `import()`, and so holds its name. */
  isLazyImport?: boolean
}

/** What one module in the `deps` folder stands for. It outlives its `file`, which an upgrade can move. */
export interface Dependency extends DependencyImport {
  /** Its file name, without `.js`. Compiled modules hold it, so it never changes. */
  name: string
  format?: EntryFormat
}

/** Every dependency that this server has met. There is one for each file, however it is spelled. */
export interface DependencyRegistry {
  named(name: string): Dependency | undefined
  at(file: string, member?: string): Dependency | undefined
  add(found: DependencyImport & Partial<Dependency>): Dependency
  /** Resolves it again. False when it is no longer installed. */
  relocate(dependency: Dependency): boolean
  /** Unless it is `module`, the default export of its module is a `module.exports`. */
  formatOf(dependency: Dependency): EntryFormat | Promise<EntryFormat>
  /** Its files have changed, so its format must be read again. */
  doubtFormat(dependency: Dependency): void
}

const MAX_NAME_LENGTH = 100

const keyOf = ({
  file,
  member = '',
  isLazyImport,
}: Pick<DependencyImport, 'file' | 'member' | 'isLazyImport'>): string =>
  member || isLazyImport ? `${file}\0${member}` : file

export const toFileName = (text: string): string =>
  text.replace(/[^\w@-]/g, '_').slice(-MAX_NAME_LENGTH)

/** It follows from the file alone, so that a chunk from the cache can hold it. */
export function lazyImportName(file: string, root: string): string {
  return `${toFileName(path.posix.basename(file))}-${shortHash(path.posix.relative(root, file), 8)}`
}

/** `onFormatChange` hears of a dependency that went from CommonJS to an ES module, or back. */
export function createDependencies(
  config: ResolvedConfig,
  resolver: Resolver,
  onFormatChange: () => void,
): DependencyRegistry {
  const byName = new Map<string, Dependency>()
  const byKey = new Map<string, Dependency>()
  const verdicts = new Map<Dependency, Promise<EntryFormat>>()
  const doubted = new Set<Dependency>()

  function freeName(found: DependencyImport): string {
    const { written, file, member, isLazyImport } = found
    if (isLazyImport && !member) return lazyImportName(file, config.root)
    const source = /^[\w@]/.test(written) ? written : path.posix.basename(file)
    const name = toFileName(member ? `${source}--${member}` : source)
    return byName.has(name) ? `${name}-${shortHash(keyOf(found) + byName.size, 6)}` : name
  }

  async function decideFormat(dependency: Dependency): Promise<EntryFormat> {
    try {
      const format = await entryFormatOf(dependency.file, config, resolver)
      if (dependency.format && dependency.format !== format) onFormatChange()
      doubted.delete(dependency)
      return (dependency.format = format)
    } finally {
      verdicts.delete(dependency)
    }
  }

  return {
    named: (name) => byName.get(name),
    at: (file, member) => byKey.get(keyOf({ file, member })),
    add(found) {
      const known = byKey.get(keyOf(found))
      if (known) return known
      const dependency = { ...found, name: freeName(found) }
      byName.set(dependency.name, dependency)
      byKey.set(keyOf(dependency), dependency)
      return dependency
    },
    relocate(dependency) {
      const file = resolver.resolve(dependency.specifier, dependency.importer, config.resolve)
      if (!file) return false
      if (byKey.get(keyOf(dependency)) === dependency) byKey.delete(keyOf(dependency))
      dependency.file = file
      if (!byKey.has(keyOf(dependency))) byKey.set(keyOf(dependency), dependency)
      return true
    },
    formatOf(dependency) {
      if (dependency.member) return 'module'
      if (config.optimizeDeps.needsInterop?.includes(dependency.written)) return 'commonjs'
      if (dependency.format && !doubted.has(dependency)) return dependency.format
      if (!verdicts.has(dependency)) verdicts.set(dependency, decideFormat(dependency))
      return verdicts.get(dependency)!
    },
    doubtFormat: (dependency) => void doubted.add(dependency),
  }
}
