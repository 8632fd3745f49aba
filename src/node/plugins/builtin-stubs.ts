import { createRequire, isBuiltin } from 'node:module'
import type { LoadResult } from 'rollup'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import { displayPath } from '../base/paths.ts'
import { isTestRun } from '../compat/test-runs.ts'
import { isOptionalPeer } from '../resolver/optional-peers.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { EMPTY_MODULE_ID } from '../resolver/settings.ts'
import { builtinMessage, missingPackageCode } from '../resolver/unavailable.ts'
import { isIdentifierName } from '../syntax/names.ts'

/** Modules that stand in for what a browser cannot have. Each names its importer. */
export interface BuiltinStubs {
  idFor(builtin: string, importer: string | undefined, isRequire: boolean): string
  /** Undefined unless the import names an optional peer dependency. */
  idForMissingPeer(
    specifier: string,
    importer: string | undefined,
    isRequire: boolean,
  ): string | undefined
  /** A module that throws when the `require` runs. */
  idForMissingRequire(specifier: string, importer: string): string
  load(id: string): LoadResult
}

/** Any name can be imported from it, and `require` gets a plain object and not a namespace. */
export const EMPTY_COMMONJS_ID = `${EMPTY_MODULE_ID}.cjs`

const EMPTY_MODULE = 'export default {}'
const EMPTY_COMMONJS = 'module.exports = {}'

/**
 * The import itself succeeds, because code that is shared with a server often imports what it
 * never uses in a browser. It is the use that throws.
 */
export function createBuiltinStubs(config: ResolvedConfig, resolver: Resolver): BuiltinStubs {
  const stubs = new Map<string, LoadResult>()

  function register(specifier: string, importer: string, stub: LoadResult, extension = ''): string {
    const id = `${EMPTY_MODULE_ID}:${specifier}:${shortHash(importer, 8)}${extension}`
    stubs.set(id, stub)
    return id
  }

  return {
    idFor(builtin, importer = config.root, isRequire) {
      // A test runner reads the built-in's name from this id, and in Node loads the real one.
      if (isTestRun(config)) {
        const id = `${EMPTY_MODULE_ID}:${builtin}`
        stubs.set(id, throwingModule(builtinMessage(builtin, 'A module'), exportsOf(builtin)))
        return id
      }
      const shown = displayPath(importer, config.root)
      const message = builtinMessage(builtin, shown)
      config.logger.warnOnce(message)
      if (config.command === 'serve')
        return register(builtin, shown, throwingModule(message, exportsOf(builtin)))
      // Packages probe built-ins to learn where they run. In the project's own source, a named
      // import stops the build.
      if (isRequire || resolver.isInstalled(importer)) return EMPTY_COMMONJS_ID
      return register(builtin, shown, throwingModule(message, []))
    },
    idForMissingRequire(specifier, importer) {
      const shown = displayPath(importer, config.root)
      if (!resolver.isInstalled(importer)) {
        config.logger.warnOnce(
          `${shown} requires "${specifier}", which cannot be found. The call will throw if it runs.`,
        )
      }
      const code = `${EMPTY_COMMONJS}; ${missingPackageCode(specifier, shown)}`
      return register(shortHash(specifier, 8), shown, code, '.cjs')
    },
    idForMissingPeer(specifier, importer, isRequire) {
      if (!importer || !isOptionalPeer(resolver, specifier, importer)) return undefined
      const shown = displayPath(importer, config.root)
      const failure = missingPackageCode(specifier, shown)
      if (isRequire) return register(specifier, shown, `${EMPTY_COMMONJS}; ${failure}`, '.cjs')
      return register(specifier, shown, {
        code: `${EMPTY_MODULE}; ${failure}`,
        syntheticNamedExports: true,
      })
    },
    load: (id) => stubs.get(id) ?? (id === EMPTY_COMMONJS_ID ? EMPTY_COMMONJS : EMPTY_MODULE),
  }
}

function exportsOf(builtin: string): string[] {
  const names = isBuiltin(builtin) ? Object.keys(createRequire(import.meta.url)(builtin)) : []
  return names.filter((name) => name !== 'default' && isIdentifierName(name))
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
