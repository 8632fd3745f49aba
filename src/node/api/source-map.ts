export type { SourceMap } from '../base/source-map.ts'
