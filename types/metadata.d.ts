export type { ChunkMetadata } from '../dist/types/node/api/build-options.js'
