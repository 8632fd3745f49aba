import type { Plugin } from '../../api/plugin-api.ts'
import { CLIENT_URL } from '../../../shared/urls.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import type { FSWatcher } from 'chokidar'

export interface ChangeWatch {
  hooks: Pick<Plugin, 'configureServer' | 'watchChange'>
  /** Watches those of the files that a user may edit: the ones outside `node_modules`. */
  watch(files: string[]): void
}

const LOCKFILE =
  /\/(?:package-lock\.json|npm-shrinkwrap\.json|yarn\.lock|pnpm-lock\.yaml|bun\.lockb?)$/

/**
 * Checks the bundles against the disk when a page loads, a lockfile changes or a linked file is
 * edited. Nothing watches `node_modules`, so the first is what makes a refresh show an install.
 */
export function createChangeWatch(
  resolver: Resolver,
  bundles: { refresh(since?: number): void; hasFailures(): boolean; reload(reason: string): void },
): ChangeWatch {
  const watched = new Set<string>()
  let watcher: FSWatcher | undefined

  return {
    hooks: {
      configureServer(server) {
        watcher = server.watcher
        let isPageChecked = false
        /** When the page whose check is due was asked for. */
        let dueSince: number | undefined
        const checkIfDue = (): void => {
          if (dueSince !== undefined) bundles.refresh(dueSince)
          dueSince = undefined
        }
        server.middlewares.use(function subitoCheckDependencies(req, res, next) {
          // A page itself holds no dependency, so the check runs while the browser is reading it.
          if (req.headers.accept?.includes('text/html')) {
            dueSince = performance.now()
            isPageChecked = true
            res.once('finish', checkIfDue)
            return next()
          }
          // A page that another server renders shows itself only by asking for the client.
          if (req.url?.endsWith(CLIENT_URL)) {
            if (!isPageChecked) dueSince = performance.now()
            isPageChecked = false
          }
          checkIfDue()
          next()
        })
      },
      watchChange(file) {
        if (!watched.has(file) && !LOCKFILE.test(file)) return
        const hadFailed = bundles.hasFailures()
        bundles.refresh()
        if (hadFailed) bundles.reload('a dependency that could not be bundled has changed')
      },
    },
    watch(files) {
      for (const file of files) {
        if (resolver.isInstalled(file) || watched.has(file)) continue
        watched.add(file)
        watcher?.add(file)
      }
    },
  }
}
