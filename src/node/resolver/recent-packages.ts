import { isInNodeModules } from '../base/paths.ts'
import type { ResolveSettings } from './settings.ts'

/** Shorter than a person or a package manager needs to change a package and ask for it again. */
const LIFETIME_MS = 100

/** Remembers for a moment where a folder's bare imports led. Most modules import the same few. */
export class RecentPackages {
  #bySettings = new WeakMap<ResolveSettings, Map<string, string>>()
  #since = 0

  resolve(
    key: string,
    settings: ResolveSettings,
    lookUp: () => string | undefined,
  ): string | undefined {
    if (performance.now() - this.#since > LIFETIME_MS) {
      this.#bySettings = new WeakMap()
      this.#since = performance.now()
    }
    const files = this.#bySettings.get(settings) ?? new Map<string, string>()
    const known = files.get(key)
    if (known) return known
    const file = lookUp()
    if (file && isInNodeModules(file)) this.#bySettings.set(settings, files.set(key, file))
    return file
  }
}
