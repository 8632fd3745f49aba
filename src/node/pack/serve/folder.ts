/** The pack folder: the runtime, packs, their source maps, and the loaders that have no module URL. */
import type { ServerResponse } from 'node:http'
import { LOAD_NAME } from '../../../shared/pack-protocol.ts'
import { splitQuery } from '../../../shared/urls.ts'
import type { Connect } from '../../api/connect.ts'
import { IMMUTABLE, send, sendStatus } from '../../http/send.ts'
import type { PackContext } from '../context.ts'
import type { Entries } from '../responses/entries.ts'
import { responseCode } from './loaders.ts'
import { sendLoader } from './send-loader.ts'

/** It answers in any delivery, so a page that is packed goes on working after the server has turned. */
export async function serveFolder(
  { context, entries }: { context: PackContext; entries: Entries },
  req: Connect.IncomingMessage,
  res: ServerResponse,
  urlInFolder: string,
  askedIn?: string,
): Promise<boolean> {
  const [name, query] = splitQuery(urlInFolder)
  const parameters = new URLSearchParams(query)
  if (name === LOAD_NAME) {
    return sendLoader(context, req, res, async () => {
      const have = parameters.get('have')?.split('.')
      const response = await entries.respondToImport(parameters.get('url') ?? '', have)
      // The runtime then has the browser ask for the module, which turns the server native.
      if (!response || response.collection.obstacle) return 'export default null'
      return responseCode(response)
    })
  }
  const file = await entries.responder.read(name, askedIn)
  const { headers } = context.config.server
  const options = { cacheControl: IMMUTABLE, etag: `"${name}"`, headers }
  if (!file) sendStatus(res, 404, 'This server has no such pack. Reload the page.')
  else if ('map' in file) send(req, res, file.map, 'json', { headers })
  else send(req, res, file.script, 'js', options)
  return true
}
