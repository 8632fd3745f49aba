/** The dev server's `ssr…` methods, over a module runner that takes no hot updates. */
import colors from 'picocolors'
import type { EvaluatedModuleNode } from '../../shared/runner/evaluated-modules.ts'
import type { InvokeMessage, SSRImportMetadata } from '../../shared/runner/protocol.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import type { DevEnvironment, ViteDevServer } from '../api/plugin-api.ts'
import { formatError, toDiagnostic } from '../base/diagnostics.ts'
import type { SourceMap } from '../base/source-map.ts'
import { originalPlace } from '../syntax/source-maps.ts'
import type { ModuleFetcher } from './fetcher.ts'
import { ServerModuleRunner } from './server-runner.ts'

/** A frame may stand between colour codes. */
const FRAME = /( +at (?:async )?)(.+):(\d+):(\d+)(\)?)/g

export class SsrLoader extends ServerModuleRunner {
  readonly #environment: DevEnvironment
  readonly #fetcher: ModuleFetcher
  /** Rewriting a stack twice would move its lines twice. */
  readonly #fixedErrors = new WeakSet<Error>()
  /** For a module that accepts updates of its imports, their revisions when it was last loaded. */
  readonly #accepted = new WeakMap<ModuleNode, string>()

  constructor(environment: DevEnvironment, fetcher: ModuleFetcher) {
    super(environment, (name, importer) => fetcher.locate(name, importer), {
      // Not through the hot channel, which would copy a plugin's error.
      transport: {
        async invoke(payload) {
          const { data } = (payload as { data: InvokeMessage<[string]> }).data
          return { result: await environment.fetchModule(...data) }
        },
      },
      sourcemapInterceptor: false,
    })
    this.#environment = environment
    this.#fetcher = fetcher
  }

  readonly loadModule: ViteDevServer['ssrLoadModule'] = async (url, options) => {
    try {
      // The watcher may not have seen an edit yet.
      for (const node of await this.#fetcher.compileGraph(url)) this.#followAccepted(node)
      return await this.import(url)
    } catch (thrown) {
      if (options?.fixStacktrace) this.fixStacktrace(thrown as Error)
      this.#report(url, toDiagnostic(thrown))
      throw thrown
    }
  }

  /** Points the frames of this runner's modules at their original files, and leaves all others alone. */
  rewriteStacktrace(stack: string): string {
    return stack.replace(FRAME, (frame, at: string, rest: string, line, column, end: string) => {
      // Both a function's name and a path may hold " (", so each split is tried.
      const starts = end ? [...rest.matchAll(/ \(/g)].map(({ index }) => index + 2) : [0]
      for (const start of starts) {
        const name = rest.slice(start)
        const map = this.evaluatedModules.getModuleSourceMapByName(name)?.map as SourceMap
        const place = map && originalPlace(map, name, Number(line), Number(column))
        if (place) return at + rest.slice(0, start) + place + end
      }
      return frame
    })
  }

  fixStacktrace(error: Error): void {
    if (typeof error?.stack !== 'string' || this.#fixedErrors.has(error)) return
    this.#fixedErrors.add(error)
    const value = this.rewriteStacktrace(error.stack)
    Reflect.defineProperty(error, 'stack', { value, writable: true, configurable: true })
  }

  protected override async directRequest(
    url: string,
    node: EvaluatedModuleNode,
    waiting: string[],
    metadata?: SSRImportMetadata,
  ): Promise<unknown> {
    const own = this.#environment.moduleGraph.idToModuleMap.get(node.meta!.id)
    const running = super.directRequest(url, node, waiting, metadata)
    if (!own) return running
    Object.assign(own, { ssrModule: node.exports, ssrError: null })
    return running.catch((error: unknown) => {
      own.ssrError = toDiagnostic(error)
      throw error
    })
  }

  /** The graph leaves such a module to its own `accept`, which never runs here. */
  #followAccepted(node: ModuleNode): void {
    if (node.acceptedHmrDeps.size === 0) return
    const revisions = [...node.acceptedHmrDeps].map(({ revision }) => revision).join()
    if ((this.#accepted.get(node) ?? revisions) !== revisions)
      this.#environment.moduleGraph.invalidateModule(node)
    this.#accepted.set(node, revisions)
  }

  #report(url: string, error: Error): void {
    const { logger } = this.#environment
    if (logger.hasErrorLogged(error)) return
    const text = formatError(error)
    const shown = this.#fixedErrors.has(error) ? text : this.rewriteStacktrace(text)
    const heading = colors.red(`Error when evaluating SSR module ${url}:`)
    logger.error(`${heading} ${shown}`, { timestamp: true, error })
  }
}
