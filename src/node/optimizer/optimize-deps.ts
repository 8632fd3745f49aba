import type { DepOptimizationMetadata } from '../api/optimizer-options.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { isHtmlRequest } from '../base/file-kinds.ts'
import { createIdResolver } from '../resolver/id-resolver.ts'
import { createResolver } from '../resolver/resolver.ts'
import { storeOf } from '../store/project-store.ts'
import { createOptimizer } from './optimizer.ts'

/** Fills the dependency cache without a server. Rejects when a dependency cannot be bundled. */
export async function optimizeDeps(
  config: ResolvedConfig,
  force = false,
): Promise<DepOptimizationMetadata> {
  const resolver = createResolver(config)
  const resolveAlias = createIdResolver(config, resolver)
  const optimizer = createOptimizer(config, resolver, force)
  await optimizer.start({
    async resolveId(written, importer) {
      const specifier = (await resolveAlias(written, importer, true)) ?? written
      const preferRelative = isHtmlRequest(importer ?? '')
      const file = resolver.resolve(specifier, importer, { ...config.resolve, preferRelative })
      return file ? { id: await optimizer.idFor({ written, specifier, importer, file }) } : null
    },
    knownImports: () => undefined,
    whenIdle: () => undefined,
    reload() {},
    invalidateModules() {},
  })

  try {
    const [failure] = await optimizer.settled()
    if (failure) throw failure
    const optimized: DepOptimizationMetadata['optimized'] = {}
    for (const { name, file, id, member } of optimizer.list()) {
      if (member && name in optimized) continue
      optimized[name] = { id: name, src: file, needsInterop: await optimizer.needsInterop(id) }
    }
    const names = Object.keys(optimized)
    config.logger.info(
      names.length > 0 ? `Pre-bundled: ${names.join(', ')}` : 'No dependency needs pre-bundling.',
    )
    return { optimized }
  } finally {
    await optimizer.close()
    storeOf(config)?.flush()
  }
}
