import { withoutQuery } from '../../../shared/urls.ts'
import type { ResolvedConfig, ViteDevServer } from '../../api/plugin-api.ts'
import { fileSignature } from '../../base/file-signature.ts'
import { displayPath, isInNodeModules, isInside, normalizePath } from '../../base/paths.ts'
import type { CompilerOptions, Tsconfig } from '../../resolver/tsconfig-file.ts'
import { createTsconfigs } from '../../resolver/tsconfig.ts'

export const SCRIPT_PLUGIN_NAME = 'vite:esbuild'

/** The tsconfigs of one server or build. All are dropped when any of their files changes. */
export interface ProjectTsconfigs {
  forModule(id: string): Tsconfig | undefined
  /** From now on, a change compiles every module again and reloads the page. */
  serve(server: ViteDevServer): void
  onChange(file: string): void
  /** Catches a change that the watcher missed or ignores. */
  checkDisk(): void
}

export function createProjectTsconfigs({
  root,
  tsconfig,
}: Pick<ResolvedConfig, 'root' | 'tsconfig'>): ProjectTsconfigs {
  let server: ViteDevServer | undefined
  const signatures = new Map<string, string>()
  const tsconfigs = createTsconfigs(tsconfig, (file) => {
    signatures.set(file, fileSignature(file))
    if (!isInside(root, file) && !isInNodeModules(file)) server?.watcher.add(file)
  })

  function dropAll(): void {
    tsconfigs.clear()
    signatures.clear()
    for (const { moduleGraph } of Object.values(server?.environments ?? {}))
      moduleGraph.invalidateAll()
  }

  return {
    forModule: (id) => tsconfigs.forFile(withoutQuery(id)),
    serve: (current) => void (server = current),
    onChange(file) {
      if (!tsconfigs.dependsOn(file)) return
      dropAll()
      const reason = `${displayPath(file, root)} changed`
      server?.config.logger.info(`page reload: ${reason}`, { timestamp: true })
      server?.ws.send({ type: 'full-reload', triggeredBy: file, reason })
    },
    checkDisk() {
      if ([...signatures].some(([file, signature]) => fileSignature(file) !== signature)) dropAll()
    },
  }
}

/** For the public functions. Given a config, they share its cache and its watching. */
export function compilerOptionsFor(
  file: string,
  config?: ResolvedConfig,
): CompilerOptions | undefined {
  const plugin = config?.plugins?.find(({ name }) => name === SCRIPT_PLUGIN_NAME)
  const shared = plugin?.api?.tsconfigs as ProjectTsconfigs | undefined
  const tsconfigs = shared ?? createProjectTsconfigs({ root: '' })
  return tsconfigs.forModule(normalizePath(file))?.compilerOptions
}
