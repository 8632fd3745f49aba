import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { isCommonJsEntry } from './entry-format.ts'

/** An import that has been resolved to a file. */
export interface ResolvedImport {
  /** As the importer spells it. */
  written: string
  /** With any alias applied. */
  specifier: string
  importer: string | undefined
  file: string
}

/** One entry of a bundle. It outlives its `file`, which an upgrade can move. */
export interface Dependency extends ResolvedImport {
  /** Its file name in the bundle, without `.js`. Compiled modules hold it, so it never changes. */
  name: string
  /** The scan did not find it, so only the cache can tell the next start about it. */
  isLate: boolean
  needsInterop?: boolean
}

/** Every dependency that this server has met. There is one for each file, however it is spelled. */
export interface Dependencies {
  all(): Dependency[]
  named(name: string): Dependency | undefined
  at(file: string): Dependency | undefined
  add(found: ResolvedImport & Partial<Dependency>): Dependency
  /** Resolves it again. False when it is no longer installed. */
  relocate(dependency: Dependency): boolean
  /** Whether its bundle holds `module.exports` as the default export. Read from its entry file. */
  needsInterop(dependency: Dependency): boolean | Promise<boolean>
  /** Its files have changed, so its format must be read again. */
  doubtFormat(dependency: Dependency): void
}

const MAX_NAME_LENGTH = 100

/** `onFormatChange` hears of a dependency that went from CommonJS to an ES module, or back. */
export function createDependencies(
  config: ResolvedConfig,
  resolver: Resolver,
  onFormatChange: () => void,
): Dependencies {
  /** In lower case, because a file system may ignore case. */
  const byName = new Map<string, Dependency>()
  const byFile = new Map<string, Dependency>()
  const verdicts = new Map<Dependency, Promise<boolean>>()
  const doubted = new Set<Dependency>()

  function freeName({ written, file }: ResolvedImport): string {
    const source = /^[\w@]/.test(written) ? written : path.posix.basename(file)
    const name = source.replace(/[^\w@-]/g, '_').slice(-MAX_NAME_LENGTH)
    return byName.has(name.toLowerCase()) ? `${name}-${shortHash(file + byName.size, 6)}` : name
  }

  async function decideInterop(dependency: Dependency): Promise<boolean> {
    try {
      const verdict = await isCommonJsEntry(dependency.file, config, resolver)
      if (dependency.needsInterop === !verdict) onFormatChange()
      doubted.delete(dependency)
      return (dependency.needsInterop = verdict)
    } finally {
      verdicts.delete(dependency)
    }
  }

  return {
    all: () => [...byName.values()],
    named: (name) => byName.get(name.toLowerCase()),
    at: (file) => byFile.get(file),
    add(found) {
      const known = byFile.get(found.file)
      if (known) return known
      const dependency = { isLate: false, ...found, name: freeName(found) }
      byName.set(dependency.name.toLowerCase(), dependency)
      byFile.set(dependency.file, dependency)
      return dependency
    },
    relocate(dependency) {
      const file = resolver.resolve(dependency.specifier, dependency.importer, config.resolve)
      if (!file) return false
      if (byFile.get(dependency.file) === dependency) byFile.delete(dependency.file)
      if (!byFile.has(file)) byFile.set(file, dependency)
      dependency.file = file
      return true
    },
    needsInterop(dependency) {
      if (config.optimizeDeps.needsInterop?.includes(dependency.written)) return true
      if (dependency.needsInterop !== undefined && !doubted.has(dependency))
        return dependency.needsInterop
      if (!verdicts.has(dependency)) verdicts.set(dependency, decideInterop(dependency))
      return verdicts.get(dependency)!
    },
    doubtFormat: (dependency) => void doubted.add(dependency),
  }
}
