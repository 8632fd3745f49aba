import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { ForeignModule } from '../../shared/evaluator/module.ts'
import { WITH_ATTRIBUTES } from '../../shared/evaluator/record.ts'
import { externalDefault } from '../../shared/runner/exports.ts'
import type { DevEnvironment } from '../api/plugin-api.ts'
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { displayPath, isAbsolutePath, realPathOf } from '../base/paths.ts'
import { requireAt } from '../base/require.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { isRuntimeModule, resolveSsrExternal } from '../resolver/externals.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { interopNamespace } from '../syntax/commonjs-interop.ts'

export interface Externals {
  load(specifier: string, importer: string | undefined): Promise<ForeignModule>
  isLoaded(specifier: string, importer: string): boolean
  /** What Node is asked for: a file's path, or else the specifier. */
  locate(specifier: string, importer: string | undefined): string
}

/** The modules that SSR leaves to Node, by file. Like Node, it keeps them as long as the process. */
export function createExternals(environment: DevEnvironment, resolver: Resolver): Externals {
  const { config } = environment
  const loaded = new Map<string, ForeignModule>()

  function locate(specifier: string, importer: string | undefined): string {
    if (isRuntimeModule(specifier) || /^[a-z][a-z\d+.-]+:/i.test(specifier)) return specifier
    return resolveSsrExternal(resolver, environment, specifier, importer) ?? specifier
  }

  return {
    locate,
    isLoaded: (key, importer) => loaded.has(locate(specifierOf(key), importer)),
    async load(key, importer) {
      const specifier = specifierOf(key)
      const location = locate(specifier, importer)
      try {
        const module =
          loaded.get(location) ?? (await importWithNode(specifier, location, key !== specifier))
        loaded.set(location, module)
        return module
      } catch (error) {
        throw explain(error, specifier, importer && displayPath(importer, config.root))
      }
    },
  }
}

function specifierOf(key: string): string {
  return key.startsWith(WITH_ATTRIBUTES) ? key.slice(WITH_ATTRIBUTES.length) : key
}

/** JSON is the one type that Node knows. */
async function importWithNode(
  specifier: string,
  location: string,
  hasAttributes: boolean,
): Promise<ForeignModule> {
  if (!isAbsolutePath(location)) {
    // Node would look for it beside Subito, and might find one of our own dependencies.
    if (isBareSpecifier(location) && !location.includes(':') && !isRuntimeModule(location)) {
      throw new ProjectError('UNRESOLVED_IMPORT', 'it is not installed')
    }
    return new ForeignModule(
      specifier,
      await (hasAttributes ? import(location, { with: { type: 'json' } }) : import(location)),
    )
  }
  const require = requireAt(location)
  if (/\.(?:json|node)$/.test(location)) return fromCommonJs(specifier, require(location))
  const namespace = (await import(pathToFileURL(location).href)) as { default?: unknown }
  // Node has decided the format by now: only CommonJS gives its cached exports as the default.
  const cached = require.cache[path.normalize(realPathOf(location) ?? location)]
  return cached && cached.exports === namespace.default
    ? fromCommonJs(specifier, cached.exports)
    : new ForeignModule(specifier, namespace)
}

function fromCommonJs(specifier: string, exports: unknown): ForeignModule {
  const namespace = interopNamespace(exports)
  const main = externalDefault(exports as Record<string, unknown>)
  return new ForeignModule(specifier, namespace, (name) =>
    name === 'default' ? main : (exports as Record<string, unknown> | null)?.[name],
  )
}

/** An error that the package's own code threw is left as it is: no option mends that. */
function explain(thrown: unknown, specifier: string, importer: string | undefined): unknown {
  const error = toDiagnostic(thrown)
  const isLoadingError =
    error instanceof ProjectError ||
    error instanceof SyntaxError ||
    /^ERR_(?:UNKNOWN|UNSUPPORTED|PACKAGE|IMPORT|REQUIRE|INVALID_(?:MODULE|PACKAGE))|MODULE_NOT_FOUND/.test(
      `${error.code}`,
    )
  if (!isLoadingError || !isBareSpecifier(specifier) || isRuntimeModule(specifier)) return thrown
  const [name] = splitPackageName(specifier)
  const fix =
    error instanceof ProjectError
      ? `Install "${name}" or, if a plugin provides it, take it out of ssr.external.`
      : `Add "${name}" to ssr.noExternal, so that it goes through the plugins as your own code does.`
  const where = importer ? `, which ${importer} imports` : ''
  return new ProjectError(
    'SSR_EXTERNAL',
    `Node cannot load "${specifier}"${where}: ${error.message}\n${fix}`,
    { cause: thrown },
  )
}
