import { pathToFileURL } from 'node:url'
import type {
  ExternalFetchResult,
  FetchFunctionOptions,
  FetchResult,
} from '../../shared/runner/protocol.ts'
import { splitQuery } from '../../shared/urls.ts'
import type { ModuleNode, TransformResult } from '../api/module-graph.ts'
import type { DevEnvironment } from '../api/plugin-api.ts'
import { attempt } from '../base/attempt.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { isBareSpecifier, isDataUrl, isExternalUrl, moduleUrlOf } from '../base/module-url.ts'
import { isAbsolutePath, pathOfFileUrl } from '../base/paths.ts'
import { inlineMapComment } from '../base/source-map.ts'
import { readText } from '../base/text.ts'
import type { CompiledModule } from '../pipeline/types.ts'
import { isBuiltinOf, isSsrExternal, resolveSsrExternal } from '../resolver/externals.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { lexModuleSync } from '../syntax/imports.ts'

interface ModuleSource {
  resolveId: DevEnvironment['pluginContainer']['resolveId']
  compile(url: string): Promise<CompiledModule | null>
  cached(node: ModuleNode): CompiledModule | undefined
  resultOf(compiled: CompiledModule, wantsMap: boolean): Promise<TransformResult>
  /** Compiles and converts all that the module imports statically: what is new, or else `all` of it. */
  workAhead(compiled: CompiledModule, wantsMap: boolean, all?: boolean): Promise<Set<ModuleNode>>
}

/** Answers a module runner's `fetchModule`. */
export class ModuleFetcher {
  readonly #environment: DevEnvironment
  readonly #resolver: Resolver
  readonly #compiler: ModuleSource
  /** What was last handed out, for runners that do not say which revision they have. */
  readonly #revisions = new WeakMap<ModuleNode, number>()
  /** Like Node, it reads an external once. */
  readonly #formats = new Map<string, ExternalFetchResult['type']>()

  constructor(environment: DevEnvironment, resolver: Resolver, compiler: ModuleSource) {
    this.#environment = environment
    this.#resolver = resolver
    this.#compiler = compiler
  }

  async fetch(
    given: string,
    importer: string | undefined,
    options: FetchFunctionOptions,
  ): Promise<FetchResult> {
    const { cached, revision: known, startOffset = 0, lazySourceMap = false } = options
    const url = await this.#urlOf(given, importer)
    if (typeof url !== 'string') return url
    const compiled = await this.#compiler.compile(url)
    if (!compiled) throw this.#notFound(given, importer)
    const { node } = compiled
    const { revision } = node
    const previous = known ?? this.#revisions.get(node)
    if (cached && previous === revision) return { cache: true }

    const isEager = this.#environment.config.dev.preTransformRequests
    const wantsMap = !lazySourceMap && options.inlineSourceMap !== false
    if (isEager) void this.#compiler.workAhead(compiled, wantsMap)
    const result = await this.#compiler.resultOf(compiled, wantsMap)
    this.#revisions.set(node, revision)
    return {
      code: wantsMap ? withMap(result, node.id!, startOffset) : result.code,
      file: node.file,
      id: node.id!,
      url: node.url,
      invalidate: previous !== undefined && previous !== revision,
      revision,
      ...(isEager && { imports: result.deps }),
      ...(lazySourceMap && { sourceMap: () => result.map }),
    }
  }

  /** The file URL of a package, as the runtime's own loader finds it. */
  locate(specifier: string, importer: string | undefined): string | undefined {
    if (!isBareSpecifier(specifier) || isBuiltinOf(this.#environment, specifier)) return undefined
    const file = resolveSsrExternal(this.#resolver, this.#environment, specifier, importer)
    return file && pathToFileURL(file).href
  }

  /** Compares a module and all that it imports statically with the disk, and gets them ready to be fetched. */
  async compileGraph(given: string): Promise<Set<ModuleNode>> {
    const url = await this.#urlOf(given, undefined)
    const root = typeof url === 'string' && (await this.#compiler.compile(url))
    return root ? this.#compiler.workAhead(root, false, true) : new Set()
  }

  /** The module URL to compile, or else the external that the runtime is to load. */
  async #urlOf(url: string, importer: string | undefined): Promise<string | ExternalFetchResult> {
    const environment = this.#environment
    const { root, consumer } = environment.config
    if (url[0] === '/' && url[1] !== '/') return url
    if (isDataUrl(url) || isBuiltinOf(environment, url))
      return { externalize: url, type: 'builtin' }
    const [path, query] = splitQuery(url)
    if (url.startsWith('file:')) return moduleUrlOf(pathOfFileUrl(path) + query, root)
    if (isExternalUrl(url)) return { externalize: url, type: 'network' }

    const resolved = await this.#compiler.resolveId(url, importer)
    if (resolved && !resolved.external) return moduleUrlOf(resolved.id, root)
    const isExternal =
      resolved ??
      (consumer === 'server' && isSsrExternal(this.#resolver, environment, url, importer))
    // A `load` hook may still answer for it.
    if (!isExternal) return url
    const specifier = resolved?.id ?? url
    const file = isAbsolutePath(specifier)
      ? specifier
      : resolveSsrExternal(this.#resolver, environment, specifier, importer)
    if (file) return { externalize: pathToFileURL(file).href, type: this.#formatOf(file) }
    if (specifier.includes(':')) return { externalize: specifier, type: 'builtin' }
    throw this.#notFound(url, importer)
  }

  #formatOf(file: string): ExternalFetchResult['type'] {
    if (!this.#formats.has(file)) {
      const { type } = this.#resolver.packages.around(file.replace(/\/[^/]*$/, ''))?.manifest ?? {}
      const isCommonJs = file.endsWith('.js')
        ? type !== 'module' && (type === 'commonjs' || !isEsModule(file))
        : !file.endsWith('.mjs')
      this.#formats.set(file, isCommonJs ? 'commonjs' : 'module')
    }
    return this.#formats.get(file)!
  }

  /** It has the place of the import, where that is known. */
  #notFound(url: string, importer: string | undefined): Error {
    const nodes = [...(this.#environment.moduleGraph.getModulesByFile(importer ?? '') ?? [])]
    const sites = nodes.flatMap((node) => this.#compiler.cached(node)?.imports ?? [])
    const failure = sites.find((site) => site.specifier === url)?.failure as
      | ProjectError
      | undefined
    const place = failure?.loc
      ? `${importer}:${failure.loc.line}:${failure.loc.column + 1}`
      : importer
    const message = `Failed to load url ${url}${place ? ` in ${place}` : ''}. ${failure?.message ?? 'Does the file exist?'}`
    const { id, loc, frame } = failure ?? {}
    return Object.assign(new ProjectError('ERR_LOAD_URL', message), { id, loc, frame })
  }
}

/** As Node tells, where no `type` says it. */
function isEsModule(file: string): boolean {
  return attempt(() => lexModuleSync(readText(file), file).hasModuleSyntax) ?? false
}

/** The comments that give the code its name and its map. V8 takes no name with a space or a quote. */
function withMap({ code, map }: TransformResult, id: string, startOffset: number): string {
  const name = id.replace(/[\s"'%\0]/g, (each) => (each === "'" ? '%27' : encodeURIComponent(each)))
  const shifted = map && { ...map, mappings: ';'.repeat(startOffset) + map.mappings }
  return `${code}\n//# sourceURL=${name}${shifted ? inlineMapComment(shifted, 'js') : ''}\n`
}
