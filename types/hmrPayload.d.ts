import type { HotPayload } from '../dist/types/shared/hmr-protocol.js'

export type * from '../dist/types/shared/hmr-protocol.js'

/** @deprecated Use `HotPayload`. */
export type HMRPayload = HotPayload
