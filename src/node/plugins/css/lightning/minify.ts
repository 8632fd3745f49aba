import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import { explainError, importLightning, logWarnings } from './library.ts'
import { lightningTargets } from './targets.ts'

export async function minifyWithLightning(
  css: string,
  name: string,
  { root, build, logger, css: { transformer, lightningcss: options } }: ResolvedConfig,
): Promise<string> {
  const { transform } = await importLightning(root, 'build.cssMinify')
  try {
    const { code, warnings } = transform({
      ...options,
      // The transformer has run it already.
      visitor: transformer === 'lightningcss' ? undefined : options?.visitor,
      cssModules: undefined,
      targets: lightningTargets(build.cssTarget),
      filename: name,
      code: Buffer.from(css),
      minify: true,
    })
    logWarnings(warnings, () => css, logger)
    return Buffer.from(code).toString().trimEnd()
  } catch (error) {
    throw explainError(error, () => css)
  }
}
