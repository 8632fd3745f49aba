import { JOINED_EVENT } from '../../shared/hmr-protocol.ts'
import type { HotChannel, HotChannelClient } from '../api/hot-channel.ts'

/**
 * Reloads a page that was loading when an update went out: it may hold the old code, and its socket
 * was not yet there to hear. Returns the function to call with the time of each update's last edit.
 */
export function reloadLatePages(
  channel: HotChannel,
  logReload: (reason: string) => void,
): (editedAt: number) => void {
  let lastEdit = 0
  const missedByClient = new WeakMap<HotChannelClient, number>()
  channel.on('vite:client:connect', (_, client) => missedByClient.set(client, lastEdit))
  // The page tells its age rather than a time, since its clock may be another machine's.
  channel.on(JOINED_EVENT, (age: unknown, client) => {
    if (typeof age !== 'number' || (missedByClient.get(client) ?? 0) <= Date.now() - age) return
    const reason = 'a file changed while the page was loading'
    client.send({ type: 'full-reload', reason })
    logReload(reason)
  })
  return (editedAt) => void (lastEdit = editedAt)
}
