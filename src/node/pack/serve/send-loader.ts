import type { ServerResponse } from 'node:http'
import type { Connect } from '../../api/connect.ts'
import { send } from '../../http/send.ts'
import { MalformedModuleError } from '../../syntax/imports.ts'
import type { PackContext } from '../context.ts'
import { syntaxErrorCode } from './loaders.ts'

/** Sends the loader that `make` writes. Resolves to false when it writes none. */
export async function sendLoader(
  { config, reportError }: PackContext,
  req: Connect.IncomingMessage,
  res: ServerResponse,
  make: () => Promise<string | Buffer | undefined>,
): Promise<boolean> {
  const code = await make().catch((error: unknown) => {
    if (!(error instanceof MalformedModuleError)) throw error
    reportError(error)
    // Natively the browser finds this fault. A failed request would be a TypeError.
    return syntaxErrorCode(error.message)
  })
  if (code === undefined) return false
  // A facade shares its URL with the native module, so no cache may keep it.
  send(req, res, code, 'js', { cacheControl: 'no-store', headers: config.server.headers })
  return true
}
