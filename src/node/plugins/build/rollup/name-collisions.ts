import type { Plugin } from '../../../api/plugin-api.ts'

/** Below this, no name has enough rivals to matter. */
const MANY_MODULES = 1000
/** Rollup counts in base 64, so two digits say that a name has had 64 rivals in its chunk. */
const LONG_SUFFIX = '$10'.length
/** Rollup still names one variable in so many, which shows when the next chunk has begun. */
const SAMPLE_EVERY = 64

/**
 * Rollup renames a clashing variable by trying `name$1`, `name$2` and so on, which takes quadratic
 * time when each of thousands of components has a `_sfc_main`. It first tries the name that a module
 * had in the last build, so that is where a free one is offered.
 */
export function nameCollisionsPlugin(): Plugin {
  return {
    name: 'subito:name-collisions',
    renderStart() {
      const ids = [...this.getModuleIds()]
      if (ids.length < MANY_MODULES) return
      const offers = createOffers()
      for (const id of ids) {
        const info = this.getModuleInfo(id)
        if (info && !info.isExternal) info.safeVariableNames = offers
      }
    },
  }
}

function createOffers(): Record<string, string> {
  const crowded = new Set<string>()
  const counts = new Map<string, number>()
  return new Proxy<Record<string, string>>(
    {},
    {
      getOwnPropertyDescriptor(_, name: string) {
        if (!crowded.has(name)) return undefined
        const count = (counts.get(name) ?? 0) + 1
        counts.set(name, count)
        if (count % SAMPLE_EVERY === 0) return undefined
        return { value: `${name}$$${count.toString(36)}`, configurable: true }
      },
      set(_, name: string, chosen: string) {
        if (chosen.length >= name.length + LONG_SUFFIX) crowded.add(name)
        else crowded.delete(name)
        return true
      },
    },
  )
}
