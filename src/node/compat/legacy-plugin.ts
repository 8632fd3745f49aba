import type { RenderedChunk } from 'rollup'

/** Version 8 of `@vitejs/plugin-legacy` marks the config so. */
export function hasLegacyPlugin(config: object): boolean {
  return 'isOutputOptionsForLegacyChunks' in config
}

/** Such a chunk is rendered as an ES module, and that plugin then lowers it to a SystemJS script. */
export function becomesLegacyScript(config: object, { fileName }: RenderedChunk): boolean {
  return hasLegacyPlugin(config) && fileName.includes('-legacy')
}
