import type { IncomingMessage, ServerResponse } from 'node:http'
import { fileURLToPath } from 'node:url'
import { OPEN_IN_EDITOR_URL, splitQuery, withoutQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { isFile, resolvePath } from '../../base/paths.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import { authorityOf, hostNameOf, isLoopbackName } from '../../http/hosts.ts'
import { isFromTrustedPage } from '../../http/origins.ts'
import { sendStatus } from '../../http/send.ts'

/** Opens `?file=path:line:column` in the developer's editor. */
export function openInEditorMiddleware(
  config: ResolvedConfig,
  guard: FileGuard,
): Connect.NextHandleFunction {
  async function open(req: IncomingMessage, res: ServerResponse): Promise<void> {
    if (!isFromUser(req) && !(await isFromTrustedPage(req, config.server.cors))) {
      return sendStatus(res, 403, 'A page of another origin may not open the editor.')
    }
    const given = new URLSearchParams(splitQuery(req.url!)[1]).get('file') ?? ''
    const [, name, line = '1', column = '1'] = /^(.*?)(?::(\d+)(?::(\d+))?)?$/s.exec(given)!
    const path = name.startsWith('file:') ? pathOfFileUrl(name) : name
    if (!path) return sendStatus(res, 400, 'Name the file as ?file=path:line:column.')
    const file = resolvePath(config.root, path)
    guard.assertAllowed(file)
    if (!isFile(file)) return sendStatus(res, 404, `There is no file at ${file}.`)

    // The position is always given in full, so the launcher cannot take part of the name for one.
    const url = `/?${new URLSearchParams({ file: `${file}:${line}:${column}` })}`
    const { default: createLauncher } = await import('launch-editor-middleware')
    createLauncher()({ url } as IncomingMessage, res)
  }

  return function launchEditorMiddleware(req, res, next) {
    return withoutQuery(req.url!) === OPEN_IN_EDITOR_URL ? open(req, res) : next()
  }
}

/**
 * The address bar, or a program that is no browser. Only on a loopback name does a browser always
 * say where a request comes from, so only there does silence prove that it is none.
 */
function isFromUser(req: IncomingMessage): boolean {
  const { origin, referer, 'sec-fetch-site': site } = req.headers
  if (site) return site === 'none'
  return !origin && !referer && isLoopbackName(hostNameOf(authorityOf(req) ?? ''))
}

function pathOfFileUrl(url: string): string | undefined {
  try {
    return fileURLToPath(url)
  } catch {
    return undefined
  }
}
