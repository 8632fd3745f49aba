import type { InlineConfig, PreviewServer, ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { lazy } from '../base/lazy.ts'
import { displayPath, isDirectory, resolvePath } from '../base/paths.ts'
import { createStallWatch } from '../container/stall-watch.ts'
import { createApp } from '../http/app.ts'
import { createHttpServer } from '../http/http-server.ts'
import { listen } from '../http/listen.ts'
import { openBrowser } from '../http/open-browser.ts'
import { createProxy } from '../http/proxy.ts'
import { printServerUrls, resolveServerUrls } from '../http/server-urls.ts'
import { bindShortcuts } from '../http/shortcuts.ts'
import { runCloseHooks, runServerHooks } from '../setup/server-hooks.ts'
import { setUp } from '../setup/set-up.ts'
import { mountPreviewMiddlewares } from './middlewares.ts'

/** Serves the output of a build, and resolves once it listens. */
export async function preview(inline: InlineConfig = {}): Promise<PreviewServer> {
  const { config } = await setUp(inline, 'serve', {
    defaultMode: 'production',
    defaultNodeEnv: 'production',
    isPreview: true,
  })
  const { logger, preview: options } = config
  const outDir = outputFolderOf(config)
  const app = createApp(logger)
  const { httpServer, close } = await createHttpServer(options, app, config.cacheDir)
  const proxy = createProxy(config, 'preview', httpServer)
  const stalls = createStallWatch(logger)
  let unbindShortcuts: (() => void) | undefined

  const server: PreviewServer = {
    config,
    middlewares: app,
    httpServer,
    resolvedUrls: null,
    close: lazy(async () => {
      unbindShortcuts?.()
      proxy.close()
      server.resolvedUrls = null
      await close()
      await runCloseHooks('closePreviewServer', config, stalls)
    }),
    printUrls() {
      if (!server.resolvedUrls)
        throw new Error('The preview server has no URLs: it is not listening.')
      printServerUrls(server.resolvedUrls, options.host, logger)
    },
    bindCLIShortcuts(shortcuts) {
      unbindShortcuts?.()
      unbindShortcuts = bindShortcuts(server, shortcuts)
    },
  }

  await mountPreviewMiddlewares(app, {
    config,
    outDir,
    proxy,
    runHooks: () => runServerHooks('configurePreviewServer', server, stalls),
  })
  await listen(httpServer, options, logger)
  server.resolvedUrls = resolveServerUrls(httpServer, options, config.base)
  if (options.open) void openBrowser(server.resolvedUrls, options.open, logger)
  return server
}

function outputFolderOf({ root, environments, plugins }: ResolvedConfig): string {
  const outDir = resolvePath(root, environments.client.build.outDir)
  // A plugin may serve the app from somewhere else.
  if (isDirectory(outDir) || plugins.some((plugin) => plugin.configurePreviewServer)) return outDir
  throw new ProjectError(
    'NO_BUILD',
    `The folder ${displayPath(outDir, root)} does not exist. Run \`vite build\` first.`,
  )
}
