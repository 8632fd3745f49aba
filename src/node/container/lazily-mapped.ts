import type { ExistingRawSourceMap } from 'rollup'
import { lazy } from '../base/lazy.ts'
import type { SourceMap } from '../base/source-map.ts'

/** A hook's result whose map is made when it is read. `readMap` can be kept without the code. */
export class LazilyMapped {
  readonly code: string
  readonly readMap: () => SourceMap
  /** Its plugin's `mapOf` gives the same map. */
  isRemappable?: boolean

  constructor(code: string, makeMap: () => SourceMap) {
    this.code = code
    this.readMap = lazy(makeMap)
  }

  get map(): ExistingRawSourceMap {
    return this.readMap() as ExistingRawSourceMap
  }
}
