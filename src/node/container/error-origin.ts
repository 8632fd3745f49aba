/**
 * When a module fails while a plugin awaits `this.load` for it, the error passes through that
 * plugin's hook, and Rollup blames that plugin. These two keep the blame where it began.
 */
import type { RollupLog } from 'rollup'

const ORIGIN = Symbol('origin')

type ErrorOrigin = Pick<RollupLog, 'code' | 'plugin' | 'hook' | 'id'>
type Pinned = RollupLog & { [ORIGIN]?: ErrorOrigin }

/** A rejection handler for `this.load`. */
export function pinOrigin(error: Pinned): never {
  if (error instanceof Error && !(ORIGIN in error)) {
    const { code, plugin, hook, id } = error as Pinned
    Object.defineProperty(error, ORIGIN, { value: { code, plugin, hook, id } })
  }
  throw error
}

export function restoreOrigin(error: Pinned): void {
  Object.assign(error, error[ORIGIN])
}
