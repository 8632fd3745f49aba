/** The module runner as it runs in the server's own process. */
import inspector from 'node:inspector'
import { fileURLToPath } from 'node:url'
import type { EvaluatedModuleNode } from '../../shared/runner/evaluated-modules.ts'
import type { ModuleEvaluator } from '../../shared/runner/evaluator.ts'
import { createNodeImportMeta } from '../../shared/runner/import-meta.ts'
import type { FetchFunctionOptions, SSRImportMetadata } from '../../shared/runner/protocol.ts'
import { ModuleRunner, type ModuleRunnerOptions } from '../../shared/runner/runner.ts'
import type { DevEnvironment } from '../api/plugin-api.ts'
import { requireAt } from '../base/require.ts'
import { runScript } from '../base/run-script.ts'
import { adviseOnCommonJs, explainExternal } from './load-errors.ts'

/** The file URL of a package, as the runtime's own loader finds it. */
export type Locate = (specifier: string, importer: string) => string | undefined

const nodeEvaluator: ModuleEvaluator = {
  async runInlinedModule(context, code, { id }) {
    const text = `(async function(${Object.keys(context)}){"use strict";${code}\n})`
    const run = runScript(text, id.replaceAll('\0', '')) as (...values: unknown[]) => Promise<void>
    await run(...Object.values(context))
    Object.seal(context.__vite_ssr_exports__)
  },
  async runExternalModule(url, attributes) {
    // Node's `import` takes neither, or only with attributes that code for a bundler leaves out.
    if (/^file:.*\.(?:json|node)$/.test(url))
      return { default: requireAt(fileURLToPath(url))(fileURLToPath(url)) }
    return attributes ? import(url, { with: attributes }) : import(url)
  },
}

export class ServerModuleRunner extends ModuleRunner {
  readonly #environment: DevEnvironment

  constructor(
    environment: DevEnvironment,
    locate: Locate,
    options: ModuleRunnerOptions,
    evaluator = nodeEvaluator,
  ) {
    const createImportMeta: ModuleRunnerOptions['createImportMeta'] = (file) => {
      const meta = createNodeImportMeta(file)
      const { resolve } = meta
      meta.resolve = (name, parent) => locate(name, file) ?? resolve(name, parent)
      return meta
    }
    super({ createImportMeta, ...options }, evaluator)
    this.#environment = environment
  }

  /** A map costs more than its module, and only a debugger or Node itself must find it in the code. */
  protected override fetchOptions(): FetchFunctionOptions {
    const isRead = inspector.url() || this.options.sourcemapInterceptor === 'node'
    return { lazySourceMap: !isRead && this.evaluator === nodeEvaluator }
  }

  protected override async directRequest(
    url: string,
    node: EvaluatedModuleNode,
    waiting: string[],
    metadata?: SSRImportMetadata,
  ): Promise<unknown> {
    const isExternal = 'externalize' in node.meta!
    try {
      return await super.directRequest(url, node, waiting, metadata)
    } catch (error) {
      if (isExternal)
        throw explainExternal(error, url, waiting.at(-1), this.#environment.config.root)
      adviseOnCommonJs(error)
      throw error
    }
  }
}
