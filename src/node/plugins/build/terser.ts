import type { Plugin } from '../../api/plugin-api.ts'
import { importPeer } from '../../base/peer.ts'
import { becomesLegacyScript } from '../../compat/legacy-plugin.ts'
import { minifyOnce } from '../../store/tools.ts'

interface Terser {
  minify(code: string, options: object): Promise<{ code: string; map?: string }>
}

export function terserPlugin(): Plugin {
  return {
    name: 'vite:terser',
    async renderChunk(code, chunk, output) {
      const { config } = this.environment
      const { root, build } = config
      // Set by plugins whose chunks must stay ES5, which esbuild cannot promise.
      const isForced = '__vite_force_terser__' in output && output.__vite_force_terser__
      const isLegacy = becomesLegacyScript(config, chunk)
      if (build.minify !== 'terser' && !isForced && !(isLegacy && build.minify)) return null
      const { maxWorkers: _workers, ...options } = build.terserOptions
      const isEs = output.format === 'es' && !isLegacy
      const style = options.output ? 'output' : 'format'
      const all = {
        safari10: true,
        module: isEs,
        toplevel: isEs || output.format === 'cjs',
        ...options,
        [style]: {
          preserve_annotations: Boolean(build.lib) && isEs,
          ...(options[style] as object),
        },
        sourceMap: Boolean(output.sourcemap),
      }
      async function minify(): Promise<{ code: string; map: string | null }> {
        const terser = await importPeer<Terser>('terser', root, 'Minifying with terser')
        const result = await terser.minify(code, all)
        return { code: result.code, map: result.map ?? null }
      }
      // Terser writes to the name cache, and the next chunk reads it.
      return options.nameCache ? minify() : minifyOnce(config, 'terser', [code, all], minify)
    },
  }
}
