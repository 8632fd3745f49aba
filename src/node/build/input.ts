import type { InputOption } from 'rollup'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { isCSSRequest, isHtmlRequest } from '../base/file-kinds.ts'
import { isFile, resolvePath } from '../base/paths.ts'
import { entriesOf } from '../config/entries.ts'

/** The build's entries. Those that name a file from the root become paths; plugins get the rest. */
export function inputOf({ root, build, input }: ResolvedConfig): InputOption {
  const { lib, ssr, rollupOptions } = build
  const given = lib
    ? rollupOptions.input || lib.entry || input
    : (typeof ssr === 'string' && ssr) || rollupOptions.input || input || 'index.html'
  if (!given) {
    throw new ProjectError('INVALID_OPTION', 'Set build.lib.entry to the source of the library.')
  }
  if (ssr && entriesOf(given).some(isHtmlRequest)) {
    throw new ProjectError(
      'INVALID_OPTION',
      'An SSR build starts from a script, not from HTML. Name one, as in: vite build --ssr src/entry-server.js',
    )
  }
  if (!build.cssCodeSplit && entriesOf(given).some(isCSSRequest)) {
    throw new ProjectError(
      'INVALID_OPTION',
      'A stylesheet can be an entry only when build.cssCodeSplit is true.',
    )
  }

  const locate = (entry: string): string =>
    isFile(resolvePath(root, entry)) ? resolvePath(root, entry) : entry
  if (typeof given === 'string') return locate(given)
  if (Array.isArray(given)) return given.map(locate)
  return Object.fromEntries(Object.entries(given).map(([name, entry]) => [name, locate(entry)]))
}
