import { JOINED_EVENT, type PageStart } from '../../shared/hmr-protocol.ts'
import type { HotChannel, HotChannelClient } from '../api/hot-channel.ts'

/** A busy server notes a connection somewhat after the page has learnt of it. */
const SLACK_MS = 50

/**
 * Reloads a page that was loading when an update went out: it may hold the old code, and its socket
 * was not yet there to hear. Returns the function to call with the time of each update's last edit.
 */
export function reloadLatePages(
  channel: HotChannel,
  logReload: (reason: string) => void,
): (editedAt: number) => void {
  let lastEdit = 0
  const joining = new WeakMap<HotChannelClient, { missedEdit: number; connectedAt: number }>()
  channel.on('vite:client:connect', (_, client) =>
    joining.set(client, { missedEdit: lastEdit, connectedAt: Date.now() }),
  )
  channel.on(JOINED_EVENT, (start: Partial<PageStart> | null | undefined, client) => {
    const { time, age } = start ?? {}
    const known = joining.get(client)
    if (!known || typeof time !== 'number' || typeof age !== 'number') return
    if (known.missedEdit <= startByOurClock({ time, age }, known.connectedAt)) return
    const reason = 'a file changed while the page was loading'
    client.send({ type: 'full-reload', reason })
    logReload(reason)
  })
  return (editedAt) => void (lastEdit = Math.max(lastEdit, editedAt))
}

/**
 * The page spoke between the connection and now. If its clock agrees with that, it is exact, where
 * the age alone would place the start too late by as long as the message took.
 */
function startByOurClock({ time, age }: PageStart, connectedAt: number): number {
  const latest = Date.now() - age
  return time >= connectedAt - age - SLACK_MS ? Math.min(time, latest) : latest
}
