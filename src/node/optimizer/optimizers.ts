import type { PartialEnvironment, Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { createOptimizer, type Optimizer } from './optimizer.ts'

/** Each environment has bundles of its own, as it resolves packages in its own way. */
export interface Optimizers {
  client: Optimizer
  /** It stands for each environment's own. */
  plugin: Plugin
  /** Undefined for an environment whose options ask for no bundles. */
  of(environment: PartialEnvironment): Optimizer | undefined
}

export function createOptimizers(config: ResolvedConfig, resolver: Resolver): Optimizers {
  const client = createOptimizer(config, resolver)
  const byName = new Map<string, Optimizer | undefined>([['client', client]])

  function of({ name, config: own }: PartialEnvironment): Optimizer | undefined {
    if (byName.has(name)) return byName.get(name)
    const { include = [], noDiscovery } = own.optimizeDeps
    const cacheDir = `${config.cacheDir}/environments/${name}`
    const view = new Proxy(own, {
      get: (target, key) => (key === 'cacheDir' ? cacheDir : Reflect.get(target, key)),
    })
    byName.set(
      name,
      noDiscovery && include.length === 0 ? undefined : createOptimizer(view, resolver),
    )
    return byName.get(name)
  }

  return {
    client,
    of,
    plugin: {
      ...client.plugin,
      applyToEnvironment: (environment) => environment.name === 'client' || of(environment)?.plugin,
    },
  }
}
