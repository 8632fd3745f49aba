import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import { minifyOnce } from '../../../store/tools.ts'
import { explainError, formatWarnings, importLightning } from './library.ts'
import { lightningTargets } from './targets.ts'

export async function minifyWithLightning(
  css: string,
  name: string,
  config: ResolvedConfig,
): Promise<string> {
  const { transformer, lightningcss: given } = config.css
  const options = {
    ...given,
    // The transformer has run it already.
    visitor: transformer === 'lightningcss' ? undefined : given?.visitor,
    cssModules: undefined,
    targets: lightningTargets(config.build.cssTarget),
    filename: name,
    minify: true,
  }
  const minified = await minifyOnce(config, 'lightningcss', [css, options], async () => {
    const { transform } = await importLightning(config.root, 'build.cssMinify')
    try {
      const { code, warnings } = transform({ ...options, code: Buffer.from(css) })
      return { code: Buffer.from(code).toString(), warnings: formatWarnings(warnings, () => css) }
    } catch (error) {
      throw explainError(error, () => css)
    }
  })
  for (const warning of minified.warnings) config.logger.warnOnce(warning)
  return minified.code.trimEnd()
}
