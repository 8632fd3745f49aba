import { setTimeout as delay } from 'node:timers/promises'
import { IDLE_EVENT, JOINED_EVENT } from '../../shared/hmr-protocol.ts'
import type { HotChannel, HotChannelClient } from '../api/hot-channel.ts'
import { signal } from '../base/promises.ts'

/** A page in a debugger never answers. */
const PATIENCE_MS = 3000

/**
 * A page asks for nothing while it runs its modules and renders, and needs the processor most then.
 * Gives a function that asks each page to answer when it has time to spare, and waits for them all.
 */
export function createPageWait(channel: HotChannel): () => Promise<void> {
  /** A page that has been asked has its awaited answer here. */
  const pages = new Map<HotChannelClient, ReturnType<typeof signal> | undefined>()
  channel.on(JOINED_EVENT, (_, page) => void pages.set(page, undefined))
  channel.on(IDLE_EVENT, (_, page) => {
    pages.get(page)?.give()
    if (pages.has(page)) pages.set(page, undefined)
  })
  channel.on('vite:client:disconnect', (_, page) => {
    pages.get(page)?.give()
    pages.delete(page)
  })

  function ask(page: HotChannelClient): Promise<void> {
    if (!pages.get(page)) {
      pages.set(page, signal())
      page.send(IDLE_EVENT)
    }
    return pages.get(page)!.given
  }

  return async () => {
    if (pages.size === 0) return
    const answers = Promise.all([...pages.keys()].map(ask))
    await Promise.race([answers, delay(PATIENCE_MS, undefined, { ref: false })])
  }
}
