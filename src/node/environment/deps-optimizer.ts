import type { DepsOptimizer } from '../api/optimizer-options.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { pathOfFsUrl } from '../base/module-url.ts'
import { withUnsupportedMembers } from '../compat/unsupported.ts'
import type { Optimizer } from '../optimizer/optimizer.ts'

/** The public face of an environment's optimizer. */
export function toDepsOptimizer(
  optimizer: Optimizer,
  config: ResolvedConfig,
  init: () => Promise<void>,
): DepsOptimizer {
  const face: DepsOptimizer = {
    init,
    get options() {
      return config.optimizeDeps
    },
    get metadata() {
      const entries = optimizer.list().map(({ name, file, id }) => {
        const needsInterop = optimizer.needsInterop(id) === true
        return [name, { id: name, src: file, needsInterop }] as const
      })
      return { optimized: Object.fromEntries(entries), chunks: {} }
    },
    registerMissingImport(specifier, file) {
      const id = optimizer.add({ written: specifier, specifier, importer: undefined, file })
      const processing = Promise.resolve(optimizer.currentId(id)).then(() => {})
      // Whoever imports the module meets the failure too.
      processing.catch(() => {})
      return { id, processing }
    },
    getOptimizedDepId: ({ id }) => id,
    isOptimizedDepFile: optimizer.isDependency,
    isOptimizedDepUrl: (url) =>
      [config.root + url, pathOfFsUrl(url)].some((id) => optimizer.isDependency(id)),
  }
  return withUnsupportedMembers(face, 'depsOptimizer', config.logger)
}
