import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import type { Plugin, ResolvedConfig, ResolveIdOptions } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { isBareSpecifier, isExternalUrl } from '../base/module-url.ts'
import { isNodeBuiltin } from '../base/specifiers.ts'
import { WANTS_FILE } from '../container/plugin-context.ts'
import type { Optimizers } from '../optimizer/optimizers.ts'
import { isBuiltinOf, isSsrExternal, spellForNode } from '../resolver/externals.ts'
import { RecentPackages } from '../resolver/recent-packages.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { EMPTY_MODULE_ID, type ResolveSettings } from '../resolver/settings.ts'
import { createSideEffectsReader } from '../resolver/side-effects.ts'
import { ALIAS_KEY } from './alias.ts'
import { createBuiltinStubs, EMPTY_COMMONJS_ID } from './builtin-stubs.ts'

/** In `custom`, it says that the source is a glob, which names no file. */
const GLOB_KEY = 'vite:import-glob'

/** @rollup/plugin-commonjs says so in the words of Rollup's own resolver plugin. */
const isRequireCall = (custom: ResolveIdOptions['custom']): boolean =>
  Boolean(custom?.['node-resolve']?.isRequire)

/** Spelled out, since a spread that adds keys is slow on Node 20. */
function watchedSettings(
  options: ResolveSettings,
  isRequire: boolean,
  preferRelative: boolean | undefined,
): ResolveSettings {
  return {
    mainFields: options.mainFields,
    conditions: options.conditions,
    extensions: options.extensions,
    dedupe: options.dedupe,
    preserveSymlinks: options.preserveSymlinks,
    tsconfigPaths: options.tsconfigPaths,
    isRequire,
    preferRelative,
    isWatched: true,
  }
}

export function resolvePlugin(
  config: ResolvedConfig,
  resolver: Resolver,
  optimizers: Optimizers | undefined,
): Plugin[] {
  const sideEffectsOf = createSideEffectsReader(resolver.packages)
  const recent = new RecentPackages()
  const stubs = createBuiltinStubs(config, resolver)

  const resolve: Plugin = {
    name: 'vite:resolve',
    resolveId(source, importer, { custom, isEntry }) {
      if (source.startsWith(EMPTY_MODULE_ID)) return source
      if (isExternalUrl(source) && !source.startsWith('file://'))
        return { id: source, external: true }
      const { environment } = this
      const { consumer, resolve: options } = environment.config
      if (custom?.[GLOB_KEY]) return resolver.resolvePattern(source, importer, options)
      const builtin =
        source[0] === '#' &&
        resolver.packageBehind(source, importer, { ...options, isRequire: isRequireCall(custom) })
      if (builtin && (isNodeBuiltin(builtin) || isBuiltinOf(environment, builtin)))
        return this.resolve(builtin, importer, { custom, skipSelf: false })
      const isBuild = config.command === 'build'
      const isServer = consumer === 'server'
      const optimizer = optimizers?.of(environment)
      // A package that is listed for pre-bundling is asked to be kept inside.
      const isListed = isServer && environment.config.optimizeDeps.include?.includes(source)
      if (
        isServer &&
        !(optimizer && isListed) &&
        (importer && !custom?.[WANTS_FILE]
          ? isSsrExternal(resolver, environment, source, importer)
          : isBuiltinOf(environment, source))
      ) {
        if (!isBuild) return { id: source, external: true }
        // Loading a built-in has no effect, so an unused import of one can go.
        const moduleSideEffects = isNodeBuiltin(source) ? false : undefined
        return {
          id: spellForNode(resolver, environment, source),
          external: true,
          moduleSideEffects,
        }
      }

      const isRequire = isRequireCall(custom)
      // An entry of a build and a page's `src` are paths, also without `./`.
      const preferRelative = importer ? isHtmlRequest(importer) : isEntry
      const settings =
        isRequire || preferRelative || source[0] === '.'
          ? watchedSettings(options, isRequire, preferRelative)
          : options
      const lookUp = (): string | undefined => resolver.resolve(source, importer, settings)
      // With tsconfig paths, the answer depends on the importing file and not just on its folder.
      const isShared = importer && !options.tsconfigPaths && isBareSpecifier(source)
      const id = isShared
        ? recent.resolve(
            `${source}\0${path.posix.dirname(withoutQuery(importer))}`,
            settings,
            lookUp,
          )
        : lookUp()
      if (!id) return null
      if (id === EMPTY_MODULE_ID) return isRequire || isBuild ? EMPTY_COMMONJS_ID : id
      if (isBuild)
        return {
          id,
          moduleSideEffects:
            isEntry || (importer && isHtmlRequest(importer)) ? undefined : sideEffectsOf(id),
        }
      if (!optimizer) return id
      const written = (custom?.[ALIAS_KEY]?.source as string | undefined) ?? source
      return optimizer.idFor({ written, specifier: source, importer, file: id })
    },
    load: {
      filter: { id: new RegExp(`^${EMPTY_MODULE_ID}`) },
      handler: (id) => stubs.load(id),
    },
    watchChange: (file) => resolver.noteChange(file),
  }

  // It runs last, so that other plugins can still answer for a built-in or for a package's subpath.
  const lastResort: Plugin = {
    name: 'vite:resolve-last',
    resolveId: {
      order: 'post',
      filter: { id: config.command === 'build' ? /^[\w@.#]/ : /^[\w@]/ },
      handler(source, importer, { custom }) {
        if (custom?.[GLOB_KEY]) return null
        const isRequire = isRequireCall(custom)
        if (isNodeBuiltin(source)) return stubs.idFor(source, importer, isRequire)
        // A `require` may stand in a branch that never runs, or in a `try`. Left to the bundler,
        // it would become an import that stops the whole chunk.
        if (isRequire && importer && config.command === 'build') {
          return stubs.idForMissingRequire(source, importer)
        }
        if (!/^[\w@]/.test(source)) return null
        const error = resolver.explainMiss(source, importer, {
          ...this.environment.config.resolve,
          isRequire,
        })
        if (error) throw error
        return stubs.idForMissingPeer(source, importer, isRequire)
      },
    },
  }
  return [resolve, lastResort]
}
