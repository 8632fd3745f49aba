import path from 'node:path'
import type { Loader, OnResolveArgs, OnResolveResult, Plugin } from 'esbuild'
import { addQuery, withoutQuery } from '../../../shared/urls.ts'
import { isCSSRequest } from '../../base/file-kinds.ts'
import { isBareSpecifier, isDataUrl, isExternalUrl } from '../../base/module-url.ts'
import { displayPath, normalizePath } from '../../base/paths.ts'
import { isNodeBuiltin } from '../../base/specifiers.ts'
import { isBuiltinOf } from '../../resolver/externals.ts'
import { isOptionalPeer } from '../../resolver/optional-peers.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { EMPTY_MODULE_ID } from '../../resolver/settings.ts'
import { builtinMessage, missingPackageCode } from '../../resolver/unavailable.ts'
import { isBundleable } from '../selection.ts'
import { externalModule, generated, GENERATED } from './generated.ts'
import type { PackageImports } from './package-imports.ts'
import type { BundlerSettings } from './settings.ts'

/** Before an id, a specifier for a module that the server serves. */
const SERVED_PREFIX = 'subito:served:'

interface ResolutionParts {
  resolver: Resolver
  imports: PackageImports
  isAsset(id: string): boolean | Promise<boolean>
  filter: RegExp
}

/**
 * Resolves packages as the dev server does, and leaves to the server whatever is no script.
 * Relative scripts stay with esbuild, because each call into this process costs a round trip.
 */
export function resolutionPlugin(
  settings: BundlerSettings,
  { resolver, imports, isAsset, filter }: ResolutionParts,
): Plugin {
  async function leaveToServer(id: string, args: OnResolveArgs): Promise<OnResolveResult> {
    if (args.kind !== 'require-call') return externalModule(id, args.with)
    const source = JSON.stringify(SERVED_PREFIX + id)
    const isPlainStyle = isCSSRequest(id) && !/\.module\.|\?/.test(id)
    const isValue = !isPlainStyle && (isCSSRequest(id) || id.includes('?') || (await isAsset(id)))
    if (!isValue) return externalModule(id, args.with)
    return generated(`require ${id}`, { code: `module.exports = require(${source}).default` })
  }

  function standIn(
    specifier: string,
    importer: string,
    args: OnResolveArgs,
  ): OnResolveResult | Promise<OnResolveResult> | undefined {
    const shown = displayPath(importer, settings.root)
    const name = `${specifier} for ${shown}`
    if (isNodeBuiltin(specifier))
      return generated(name, { code: warningModule(builtinMessage(specifier, shown)) })
    // Packages try `require` inside a `try`, so the failure must wait until it runs.
    if (args.kind === 'require-call' || isOptionalPeer(resolver, specifier, importer)) {
      const code = `module.exports = {}; ${missingPackageCode(specifier, shown)}`
      return generated(name, { code })
    }
    // A plugin of the dev server may know it. If none does, the server reports it.
    return isBareSpecifier(specifier) ? leaveToServer(specifier, args) : undefined
  }

  async function resolve(
    args: OnResolveArgs,
    loaders: Record<string, Loader>,
  ): Promise<OnResolveResult | undefined> {
    const { path: written, kind, namespace } = args
    if (isDataUrl(written)) return undefined
    if (written.startsWith(SERVED_PREFIX))
      return externalModule(written.slice(SERVED_PREFIX.length), {})
    // An entry's file is resolved already.
    if (namespace === GENERATED) return { path: path.resolve(written) }
    if (isBuiltinOf({ config: settings }, written)) return runtimeModule(written, args)
    if (isExternalUrl(written)) return leaveToServer(written, args)

    const importer = normalizePath(
      namespace === 'file'
        ? args.importer
        : path.join(args.resolveDir || settings.root, 'index.js'),
    )
    const isRequire = kind === 'require-call' || kind === 'require-resolve'
    const { specifier, id, keptOutAs } = await imports.resolve(written, importer, isRequire)
    if (keptOutAs) return leaveToServer(keptOutAs, args)
    if (!id) return standIn(specifier, importer, args)
    if (id === EMPTY_MODULE_ID) return generated('empty', { code: 'module.exports = {}' })
    const extension = path.extname(withoutQuery(id))
    if (extension === '.node')
      return standIn(specifier, importer, { ...args, kind: 'require-call' })
    if (loaders[extension] === 'file') return leaveToServer(addQuery(id, 'url'), args)
    const isOurs =
      isBundleable(id, settings.optimizeDeps) ||
      ['', '.json'].includes(extension) ||
      // Those loaders write a file of their own, which nothing would serve.
      (extension in loaders && !/css$|^copy$/.test(loaders[extension]))
    if (!isOurs || id.includes('?')) return leaveToServer(id, args)
    return { path: path.resolve(id) }
  }

  return {
    name: 'subito:resolve',
    setup(build) {
      const loaders = build.initialOptions.loader ?? {}
      build.onResolve({ filter }, (args) => resolve(args, loaders))
      build.onResolve({ filter: /^/, namespace: GENERATED }, (args) => resolve(args, loaders))
    },
  }
}

/** A built-in of a server's runtime. `require` gives what is its default export. */
function runtimeModule(specifier: string, args: OnResolveArgs): OnResolveResult {
  if (args.kind !== 'require-call') return externalModule(specifier, args.with)
  const all = `require(${JSON.stringify(SERVED_PREFIX + specifier)})`
  return generated(`require ${specifier}`, { code: `module.exports = ${all}.default ?? ${all}` })
}

/** Packages probe built-ins to learn where they run, so a use warns and gives undefined. */
function warningModule(message: string): string {
  return `module.exports = Object.create(new Proxy({}, { get(_, key) {
  if (typeof key === "string" && !["__esModule", "__proto__", "constructor", "then"].includes(key)) {
    console.warn(${JSON.stringify(message)}, "It reads:", key)
  }
} }))`
}
