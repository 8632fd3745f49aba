// oxlint-disable no-explicit-any -- users' code reads these values without narrowing
import type { CustomEventName, InferCustomEventPayload } from './customEvent.js'

export type ModuleNamespace = Record<string, any> & { [Symbol.toStringTag]: 'Module' }

/** A callback gets undefined for a module that failed to load, or that did not change. */
type Updated = ModuleNamespace | undefined

type Listener<Name extends string> = (payload: InferCustomEventPayload<Name>) => void

/** `import.meta.hot`. */
export interface ViteHotContext {
  /** One object for all versions of this module. Change its members; do not replace it. */
  readonly data: any

  /** Takes updates of this module, so that they spread no further. */
  accept(onUpdate?: (module: Updated) => void): void
  /** Takes updates of a direct dependency. */
  accept(dependency: string, onUpdate?: (module: Updated) => void): void
  accept(dependencies: readonly string[], onUpdate?: (modules: Updated[]) => void): void
  /** Takes updates of this module for importers that use only these exports. */
  acceptExports(names: string | readonly string[], onUpdate?: (module: Updated) => void): void

  /** Runs before a new version of this module does. */
  dispose(cleanUp: (data: any) => void): void
  /** Runs when the page no longer imports this module. */
  prune(cleanUp: (data: any) => void): void
  /** Passes an accepted update on to the importers after all. */
  invalidate(reason?: string): void
  /** @deprecated From Vite 2. Call `invalidate` in an `accept` callback. */
  decline(): void

  on<Name extends CustomEventName>(event: Name, listener: Listener<Name>): void
  off<Name extends CustomEventName>(event: Name, listener: Listener<Name>): void
  /** Sends an event to the dev server. */
  send<Name extends CustomEventName>(event: Name, payload?: InferCustomEventPayload<Name>): void
}
