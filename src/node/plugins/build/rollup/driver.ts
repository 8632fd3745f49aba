import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import { toArray } from '../../../base/values.ts'
import { hasLegacyPlugin } from '../../../compat/legacy-plugin.ts'
import { ROLLDOWN_ADVICE, toRollupOptions } from '../../../compat/rolldown-options.ts'
import type { Bundler } from '../bundler.ts'

export async function loadRollup(config: ResolvedConfig): Promise<Bundler> {
  return {
    bundle: (await import('rollup')).rollup,
    // Rolldown's options may also come under Rollup's name, or after the config was resolved.
    fitOptions: (options, group) =>
      toRollupOptions({ ...(options as object) }, (key) => {
        // That plugin only turns the bundler's own minifier off.
        if (key === 'output.minify' && hasLegacyPlugin(config)) return
        config.logger.warnOnce(
          `\`${group}.rollupOptions.${key}\` is unsupported and has no effect. ${ROLLDOWN_ADVICE}`,
        )
      }) as typeof options,
    withScriptUrl: (options, code) => ({
      ...options,
      plugins: [
        ...toArray(options.plugins),
        {
          name: 'subito:script-url',
          resolveImportMeta(property) {
            if (property === 'url') return code
            return property === null ? `({ url: ${code} })` : 'undefined'
          },
        },
      ],
    }),
  }
}
