import type * as Api from '../api/plugin-api.ts'
import type { Logger } from '../base/logger.ts'
import { createPartialEnvironment, pluginsFor } from '../container/environment.ts'
import { mergeConfig } from '../config/merge.ts'

/** One bundle's config and plugins. */
export class BuildEnvironment implements Api.BuildEnvironment {
  readonly mode = 'build'
  name: string
  config: Api.BuildEnvironment['config']
  logger: Logger
  plugins: readonly Api.Plugin[] = []
  isBuilt = false
  manifest: Api.BuildEnvironment['manifest']
  readonly #topLevelConfig: Api.ResolvedConfig
  #ready: Promise<void> | undefined

  constructor(
    name: string,
    config: Api.ResolvedConfig,
    setup?: { options?: Api.EnvironmentOptions },
  ) {
    const own = config.environments[name]
    const options = own && setup?.options ? (mergeConfig(own, setup.options) as typeof own) : own
    this.name = name
    this.config = createPartialEnvironment(name, config, options).config
    this.logger = config.logger
    this.#topLevelConfig = config
  }

  getTopLevelConfig(): Api.ResolvedConfig {
    return this.#topLevelConfig
  }

  init(): Promise<void> {
    return (this.#ready ??= pluginsFor(this).then((plugins) => void (this.plugins = plugins)))
  }
}
