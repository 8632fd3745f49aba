import { setTimeout } from 'node:timers/promises'
import type { PageLog } from './page-log.ts'
import type { PackContext } from '../context.ts'
import { survey } from './survey.ts'

/** `reload` when the origin turns to packs, and its page may already hold native modules. */
export type DecideForBackend = (
  origin: string,
  entry: string,
) => Promise<'native' | 'packed' | 'reload'>

interface Backend {
  isPacked: boolean
  hasNativeModules: boolean
  /** Settles once the entries that have been asked for so far are surveyed. */
  surveys: Promise<unknown>
}

/** A page asks for its scripts almost at once, and React's small preamble may come first. */
const FIRST_CONTACT_MS = 100

/**
 * We never see the HTML of another server's pages, only requests for their entries. So the choice
 * is made for a whole origin: from its first large entry on, all of its entries are packed.
 */
export function createBackends(context: PackContext, pages: PageLog): DecideForBackend {
  const backends = new Map<string, Backend>()

  return async (origin, entry) => {
    const backend = backends.get(origin) ?? {
      isPacked: false,
      hasNativeModules: false,
      surveys: setTimeout(FIRST_CONTACT_MS),
    }
    backends.set(origin, backend)
    if (backend.isPacked) return 'packed'

    const surveying = survey(context, [entry], true).verdict.then((verdict) => {
      if (backend.isPacked) return false
      backend.isPacked = verdict.isPacked
      pages.record(origin, verdict)
      return verdict.isPacked
    })
    backend.surveys = Promise.all([backend.surveys, surveying]).then(() => {})
    if (await surveying) return backend.hasNativeModules ? 'reload' : 'packed'

    for (let awaited; awaited !== backend.surveys && !backend.isPacked;) {
      await (awaited = backend.surveys)
    }
    if (backend.isPacked) return 'packed'
    backend.hasNativeModules = true
    return 'native'
  }
}
