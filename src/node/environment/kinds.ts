/** The two kinds of environment that frameworks can run code in without knowing its runtime. */
import type { ModuleEvaluator } from '../../shared/runner/evaluator.ts'
import type { ModuleRunner, ModuleRunnerOptions } from '../../shared/runner/runner.ts'
import type * as Api from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import { ServerModuleRunner } from '../ssr/server-runner.ts'
import { DevEnvironment, internalsOf } from './dev-environment.ts'
import { createServerHotChannel, createServerModuleRunnerTransport } from './hot-channel.ts'

export interface ServerModuleRunnerOptions extends Omit<ModuleRunnerOptions, 'transport'> {
  evaluator?: ModuleEvaluator
}

export interface RunnableDevEnvironmentContext extends Partial<Api.DevEnvironmentContext> {
  runner?(
    environment: Api.RunnableDevEnvironment,
    options?: ServerModuleRunnerOptions,
  ): ModuleRunner
  runnerOptions?: ServerModuleRunnerOptions
}

export interface FetchableDevEnvironmentContext extends Api.DevEnvironmentContext {
  handleRequest(request: Request): Promise<Response> | Response
}

/** A runner in this process, for an environment's modules. */
export function createServerModuleRunner(
  environment: Api.DevEnvironment,
  { evaluator, hmr = true, ...options }: ServerModuleRunnerOptions = {},
): ModuleRunner {
  const transport = createServerModuleRunnerTransport({ channel: environment.hot })
  const isHot = hmr && transport.connect && environment.config.server.hmr !== false
  const logger = {
    // The environment has logged the update.
    debug() {},
    error: (error: unknown) => environment.logger.error(formatError(error), { timestamp: true }),
  }
  return new ServerModuleRunner(
    environment,
    (name, importer) => internalsOf(environment).fetcher().locate(name, importer),
    { ...options, transport, hmr: isHot ? { logger, ...(hmr as object) } : false },
    evaluator,
  )
}

class RunnableDevEnvironment extends DevEnvironment implements Api.RunnableDevEnvironment {
  readonly #context: RunnableDevEnvironmentContext
  #runner: ModuleRunner | undefined

  constructor(name: string, config: Api.ResolvedConfig, context: RunnableDevEnvironmentContext) {
    const { hot = true, transport = createServerHotChannel() } = context
    super(name, config, { ...context, hot, transport })
    this.#context = context
  }

  get runner(): ModuleRunner {
    const { runner = createServerModuleRunner, runnerOptions } = this.#context
    return (this.#runner ??= runner(this, runnerOptions))
  }

  override async close(): Promise<void> {
    // Plugins may still import modules as they close.
    await super.close().finally(() => this.#runner?.close())
  }
}

class FetchableDevEnvironment extends DevEnvironment implements Api.FetchableDevEnvironment {
  readonly #context: FetchableDevEnvironmentContext

  constructor(name: string, config: Api.ResolvedConfig, context: FetchableDevEnvironmentContext) {
    if (typeof context?.handleRequest !== 'function')
      throw new TypeError(`The fetchable environment "${name}" needs a handleRequest function.`)
    super(name, config, context)
    this.#context = context
  }

  async dispatchFetch(request: Request): Promise<Response> {
    if (!(request instanceof Request)) throw new TypeError('dispatchFetch takes a Request.')
    const response = await this.#context.handleRequest(request)
    if (response instanceof Response) return response
    throw new TypeError(`handleRequest of the environment "${this.name}" must give a Response.`)
  }
}

export function createRunnableDevEnvironment(
  name: string,
  config: Api.ResolvedConfig,
  context: RunnableDevEnvironmentContext = {},
): Api.RunnableDevEnvironment {
  return new RunnableDevEnvironment(name, config, context)
}

export function isRunnableDevEnvironment(value: unknown): value is Api.RunnableDevEnvironment {
  return value instanceof RunnableDevEnvironment
}

export function createFetchableDevEnvironment(
  name: string,
  config: Api.ResolvedConfig,
  context: FetchableDevEnvironmentContext,
): Api.FetchableDevEnvironment {
  return new FetchableDevEnvironment(name, config, context)
}

export function isFetchableDevEnvironment(value: unknown): value is Api.FetchableDevEnvironment {
  return value instanceof FetchableDevEnvironment
}
