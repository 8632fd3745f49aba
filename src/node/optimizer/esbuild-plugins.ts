import path from 'node:path'
import type { OnResolveArgs, OnResolveResult, Plugin } from 'esbuild'
import { withoutQuery } from '../../shared/urls.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isCSSRequest } from '../base/file-kinds.ts'
import { isBareSpecifier, isDataUrl, isExternalUrl } from '../base/module-url.ts'
import { displayPath, normalizePath } from '../base/paths.ts'
import { isNodeBuiltin } from '../base/specifiers.ts'
import { createIdResolver } from '../resolver/id-resolver.ts'
import { isOptionalPeer } from '../resolver/optional-peers.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { EMPTY_MODULE_ID } from '../resolver/settings.ts'
import { builtinMessage, missingPackageCode } from '../resolver/unavailable.ts'
import type { Link } from './bundle.ts'
import { isBundleable, isExcluded } from './selection.ts'

/** Marks an entry point whose bundle is to export `module.exports` as its default. */
export const INTEROP_ENTRY = 'commonjs-entry:'

const GENERATED = 'subito'
const NOT_A_PATH = /^[^./]/
/** A query, or an extension other than `.js`, `.mjs` and `.cjs`. Go's expressions cannot look ahead. */
const MAY_NOT_BE_SCRIPT = /\?|\.[^./]*(?:[^s./]|[^j./]s)$/

const generated = (name: string, code: string): OnResolveResult => ({
  path: name,
  namespace: GENERATED,
  pluginData: code,
})

/** Serves the modules that we generate. It stands before users' plugins, which would not know them. */
export function generatedModulesPlugin(root: string): Plugin {
  return {
    name: 'subito:generated',
    setup(build) {
      build.onResolve({ filter: new RegExp(`^${INTEROP_ENTRY}`) }, ({ path: entry }) => {
        const file = entry.slice(INTEROP_ENTRY.length)
        return generated(
          `entry ${path.posix.relative(root, file)}`,
          `export default require(${JSON.stringify(file)})`,
        )
      })
      build.onLoad({ filter: /^/, namespace: GENERATED }, ({ pluginData }) => ({
        contents: pluginData as string,
        resolveDir: root,
      }))
    },
  }
}

/**
 * Resolves packages as the dev server does, and leaves to the server whatever is no script.
 * Relative scripts stay with esbuild, because each call into this process costs a round trip.
 */
export function resolutionPlugin(
  config: ResolvedConfig,
  resolver: Resolver,
  links: Map<string, Link>,
): Plugin {
  const resolveAlias = createIdResolver(config, resolver)
  const options = config.optimizeDeps

  function leaveToServer(id: string, { kind }: OnResolveArgs): OnResolveResult {
    if (kind !== 'require-call') return { path: id, external: true }
    const source = JSON.stringify(id)
    const isPlainStyle = isCSSRequest(id) && !/\.module\.|\?/.test(id)
    const isValue = isCSSRequest(id) || id.includes('?') || config.assetsInclude(id)
    const code = isPlainStyle
      ? `import ${source}`
      : isValue
        ? `import value from ${source}; module.exports = value`
        : `import * as all from ${source}; module.exports = Object.defineProperty({ ...all }, "__esModule", { value: true })`
    return generated(`require ${id}`, code)
  }

  function standIn(
    specifier: string,
    importer: string,
    args: OnResolveArgs,
  ): OnResolveResult | undefined {
    const shown = displayPath(importer, config.root)
    const name = `${specifier} for ${shown}`
    if (isNodeBuiltin(specifier)) {
      return generated(name, warningModule(builtinMessage(specifier, shown)))
    }
    // Packages try `require` inside a `try`, so the failure must wait until it runs.
    if (args.kind === 'require-call' || isOptionalPeer(resolver, specifier, importer)) {
      return generated(name, `module.exports = {}; ${missingPackageCode(specifier, shown)}`)
    }
    // A plugin of the dev server may know it. If none does, the server reports it.
    return isBareSpecifier(specifier) ? leaveToServer(specifier, args) : undefined
  }

  async function resolve(
    args: OnResolveArgs,
    loaders: object,
  ): Promise<OnResolveResult | undefined> {
    const { path: written, kind } = args
    if (kind === 'entry-point' || isDataUrl(written)) return undefined
    if (args.namespace === GENERATED)
      return kind === 'require-call' ? undefined : { path: written, external: true }
    if (isExternalUrl(written)) return leaveToServer(written, args)

    const importer = normalizePath(
      args.namespace === 'file'
        ? args.importer
        : path.join(args.resolveDir || config.root, 'index.js'),
    )
    const specifier = (await resolveAlias(written, importer, true)) ?? written
    const isRequire = kind === 'require-call' || kind === 'require-resolve'
    const isKeptOut = isExcluded(written, options)
    const settings = { ...config.resolve, isRequire: isRequire && !isKeptOut }
    const id = resolver.resolve(specifier, importer, settings)
    if (NOT_A_PATH.test(written)) {
      const owner = resolver.packages.around(path.posix.dirname(importer))?.folder
      const key = `${specifier} ${settings.isRequire} ${owner}`
      // Imports arrive in any order, and the record must not depend on it.
      if (!links.has(key) || importer < links.get(key)![1])
        links.set(key, [specifier, importer, settings.isRequire, id ?? null])
    }

    if (isKeptOut) {
      const isSameFromRoot = id === resolver.resolve(specifier, undefined, settings)
      return leaveToServer(id && !isSameFromRoot ? id : written, args)
    }
    if (!id) return standIn(specifier, importer, args)
    if (id === EMPTY_MODULE_ID) return generated('empty', 'module.exports = {}')
    const extension = path.extname(withoutQuery(id))
    if (extension === '.node')
      return standIn(specifier, importer, { ...args, kind: 'require-call' })
    const isOurs =
      isBundleable(id, options) || ['', '.json'].includes(extension) || extension in loaders
    if (!isOurs || id.includes('?')) return leaveToServer(id, args)
    return { path: path.resolve(id) }
  }

  return {
    name: 'subito:resolve',
    setup(build) {
      const loaders = build.initialOptions.loader ?? {}
      // esbuild would not know to leave `./App` to the server when it finds `App.vue`.
      const triesOtherKinds = config.resolve.extensions.some(
        (extension) => !/^\.(?:[cm]?[jt]sx?|json)$/.test(extension),
      )
      const filter = triesOtherKinds
        ? /^/
        : new RegExp(`${NOT_A_PATH.source}|${MAY_NOT_BE_SCRIPT.source}`)
      build.onResolve({ filter }, (args) => resolve(args, loaders))
    },
  }
}

/** Packages probe built-ins to learn where they run, so a use warns and gives undefined. */
function warningModule(message: string): string {
  return `module.exports = Object.create(new Proxy({}, { get(_, key) {
  if (typeof key === "string" && !["__esModule", "__proto__", "constructor", "then"].includes(key)) {
    console.warn(${JSON.stringify(message)}, "It reads:", key)
  }
} }))`
}
