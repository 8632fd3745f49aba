import readline from 'node:readline'
import colors from 'picocolors'
import type {
  BindCLIShortcutsOptions,
  CLIShortcut,
  PreviewServer,
  ViteDevServer,
} from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import { openBrowser } from './open-browser.ts'

type AnyServer = ViteDevServer | PreviewServer

const RESTART: CLIShortcut<AnyServer> = {
  key: 'r',
  description: 'restart the server',
  action: (server) => (server as ViteDevServer).restart(),
}

const COMMON: readonly CLIShortcut<AnyServer>[] = [
  { key: 'u', description: 'show the URLs', action: (server) => server.printUrls() },
  {
    key: 'o',
    description: 'open the browser',
    action: (server) =>
      'openBrowser' in server
        ? server.openBrowser()
        : openBrowser(server.resolvedUrls, server.config.preview.open, server.config.logger),
  },
  {
    key: 'c',
    description: 'clear the terminal',
    action: (server) => server.config.logger.clearScreen('error'),
  },
  {
    key: 'q',
    description: 'quit',
    async action(server) {
      await server.close()
      process.exit()
    },
  },
]

/** Reads a key and Enter from the terminal, if there is one. Returns the function that stops it. */
export function bindShortcuts<Server extends AnyServer>(
  server: Server,
  { print, customShortcuts = [] }: BindCLIShortcutsOptions<Server> = {},
): () => void {
  if (!server.httpServer || !process.stdin.isTTY || process.env.CI) return () => {}

  const hint = (key: string, description: string): void =>
    server.config.logger.info(`     ${colors.bold(`${key} + Enter`)}  ${colors.dim(description)}`)
  const help: CLIShortcut<Server> = {
    key: 'h',
    description: 'list the shortcuts',
    action() {
      for (const { key, description, action } of shortcuts.values()) {
        if (action) hint(key, description)
      }
    },
  }
  // A custom shortcut replaces ours, and one without an action turns its key off.
  const all = [...('restart' in server ? [RESTART] : []), ...COMMON, help, ...customShortcuts]
  const shortcuts = new Map<string, CLIShortcut<Server>>(all.map((each) => [each.key, each]))
  if (print) hint(help.key, help.description)

  async function run(line: string): Promise<void> {
    const key = line.trim()
    try {
      await (shortcuts.get(key) ?? shortcuts.get(key.toLowerCase()))?.action?.(server)
    } catch (error) {
      server.config.logger.error(formatError(error))
    }
  }

  let queue = Promise.resolve()
  const lines = readline.createInterface({ input: process.stdin })
  lines.on('line', (line) => (queue = queue.then(() => run(line))))
  // A terminal that goes away fails the read.
  lines.on('error', () => lines.close())
  return () => lines.close()
}
