import { createRequire, isBuiltin } from 'node:module'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import { displayPath } from '../base/paths.ts'
import { isOptionalPeer } from '../resolver/optional-peers.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { EMPTY_MODULE_ID } from '../resolver/settings.ts'
import { builtinMessage, missingPackageMessage } from '../resolver/unavailable.ts'
import type { LoadResult } from 'rollup'

/** Modules that stand in for what a browser cannot have. Each names its importer. */
export interface BuiltinStubs {
  idFor(builtin: string, importer: string | undefined): string
  /** Undefined unless the import names an optional peer dependency. */
  idForMissingPeer(specifier: string, importer: string | undefined): string | undefined
  load(id: string): LoadResult
}

const EMPTY_MODULE = 'export default {}'

/**
 * The import itself succeeds, because code that is shared with a server often imports what it
 * never uses in a browser. It is the use that throws.
 */
export function createBuiltinStubs(config: ResolvedConfig, resolver: Resolver): BuiltinStubs {
  const stubs = new Map<string, LoadResult>()

  function register(specifier: string, importer: string, stub: LoadResult): string {
    const id = `${EMPTY_MODULE_ID}:${specifier}:${shortHash(importer, 8)}`
    stubs.set(id, stub)
    return id
  }

  return {
    idFor(builtin, importer = config.root) {
      const shown = displayPath(importer, config.root)
      const message = builtinMessage(builtin, shown)
      config.logger.warnOnce(message)
      if (config.command === 'serve')
        return register(builtin, shown, throwingModule(message, exportsOf(builtin)))
      // Packages probe built-ins to learn where they run. A named import stops the build.
      return register(
        builtin,
        shown,
        resolver.isInstalled(importer) ? EMPTY_MODULE : throwingModule(message, []),
      )
    },
    idForMissingPeer(specifier, importer) {
      if (!importer || !isOptionalPeer(resolver, specifier, importer)) return undefined
      const shown = displayPath(importer, config.root)
      const code = `${EMPTY_MODULE}; throw new Error(${JSON.stringify(missingPackageMessage(specifier, shown))})`
      return register(specifier, shown, { code, syntheticNamedExports: true })
    },
    load: (id) => stubs.get(id) ?? EMPTY_MODULE,
  }
}

function exportsOf(builtin: string): string[] {
  const names = isBuiltin(builtin) ? Object.keys(createRequire(import.meta.url)(builtin)) : []
  return names.filter((name) => name !== 'default' && /^[a-z_$][\w$]*$/i.test(name))
}

function throwingModule(message: string, names: string[]): string {
  return [
    `function fail() { throw new Error(${JSON.stringify(message)}) }`,
    // Tools look at these keys on every export, so reading one is not yet a use.
    'const get = (_, key) => typeof key === "symbol" || ["__esModule", "$$typeof", "then"].includes(key) ? undefined : fail()',
    'const stub = /* @__PURE__ */ new Proxy(fail, { get })',
    `export { ${['default', ...names].map((name) => `stub as ${name}`).join(', ')} }`,
  ].join('\n')
}
