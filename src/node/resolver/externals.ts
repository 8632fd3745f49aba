import { isBuiltin } from 'node:module'
import type { PartialEnvironment } from '../api/plugin-api.ts'
import { createFilter } from '../base/filter.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { readText } from '../base/text.ts'
import { toArray } from '../base/values.ts'
import { looksLikeCommonJs } from '../syntax/commonjs-detection.ts'
import type { Resolver } from './resolver.ts'
import type { ResolveSettings } from './settings.ts'

type NamedEnvironment = Pick<PartialEnvironment, 'name' | 'config'>

/** A module that the server's runtime provides, be it Node, Deno or Bun. */
export function isRuntimeModule(specifier: string): boolean {
  return isBuiltin(specifier) || /^(?:node|npm|bun):/.test(specifier)
}

/** A module that this environment's runtime provides. */
export function isBuiltinOf(
  { config }: { config: Pick<NamedEnvironment['config'], 'resolve'> },
  specifier: string,
): boolean {
  return config.resolve.builtins.some((builtin) =>
    typeof builtin === 'string' ? builtin === specifier : builtin.test(specifier),
  )
}

/** Whether a server environment leaves an import to its runtime, instead of running it through the plugins. */
export function isSsrExternal(
  resolver: Resolver,
  environment: NamedEnvironment,
  specifier: string,
  importer: string | undefined,
): boolean {
  if (!isBareSpecifier(specifier)) return false
  if (isBuiltinOf(environment, specifier)) return true
  const { config } = environment
  // Plugins change either spelling after the config is resolved.
  const spellings = environment.name === 'ssr' ? [config.ssr, config.resolve] : [config.resolve]
  const lists = (entry: string | true): boolean =>
    spellings.some((options) => toArray<string | true>(options.external).includes(entry))
  if (lists(specifier)) return true

  const [name] = splitPackageName(specifier)
  const isListed = lists(name)
  const noExternal = spellings.flatMap((options) =>
    toArray<string | RegExp | true>(options.noExternal),
  )
  if (!isListed && isKeptInside(noExternal, [name, specifier])) return false

  // A build's output lies in the root, from where the name may lead nowhere, or to another version.
  const isBuild = config.command === 'build'
  const own = resolveSsrExternal(resolver, environment, specifier, importer)
  const file = isBuild ? resolveSsrExternal(resolver, environment, specifier, undefined) : own
  if (own && own !== file && !isListed) return false
  if (!file || !/\.(?:[cm]?js|node)$|\/[^./?]+$/.test(file)) return false
  if (isListed || lists(true) || resolver.isInstalled(file)) return true

  // A linked package is source. But in dev, only Node can run one that is CommonJS.
  if (isBuild) return false
  const source = resolver.resolve(specifier, importer, config.resolve)
  return source === file && looksLikeCommonJs(readText(file))
}

/** The file that Node should load for an external import. */
export function resolveSsrExternal(
  resolver: Resolver,
  environment: NamedEnvironment,
  specifier: string,
  importer: string | undefined,
): string | undefined {
  return resolver.resolve(specifier, importer, nodeSettings(environment))
}

/** An external import as a build must spell it: Node's loader adds no extension and no index. */
export function spellForNode(
  resolver: Resolver,
  environment: NamedEnvironment,
  specifier: string,
): string {
  const [name, subpath] = splitPackageName(specifier)
  if (subpath === '.' || isRuntimeModule(specifier)) return specifier
  const found = resolver.packages.find(name, environment.config.root)
  if (!found || found.manifest.exports != null) return specifier
  const file = resolver.resolve(specifier, undefined, {
    ...nodeSettings(environment),
    preserveSymlinks: true,
  })
  return file?.startsWith(found.folder) ? name + file.slice(found.folder.length) : specifier
}

function nodeSettings({ config }: NamedEnvironment): ResolveSettings {
  const { externalConditions: conditions, dedupe, preserveSymlinks } = config.resolve
  return {
    conditions,
    mainFields: ['main'],
    extensions: ['.js', '.cjs', '.json'],
    dedupe,
    preserveSymlinks,
  }
}

function isKeptInside(patterns: (string | RegExp | true)[], names: string[]): boolean {
  return patterns.some((pattern) => {
    if (pattern === true) return true
    const isPlain = typeof pattern === 'string' && !/[*?{[(!]/.test(pattern)
    return isPlain
      ? names.includes(pattern)
      : names.some(createFilter(pattern, null, { resolve: false }))
  })
}
