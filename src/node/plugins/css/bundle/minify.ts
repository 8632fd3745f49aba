import type { TransformFailure, TransformOptions } from 'esbuild'
import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import { formatDiagnostic, ProjectError } from '../../../base/diagnostics.ts'
import { transform } from '../../../base/esbuild.ts'
import { minifyOnce } from '../../../store/tools.ts'
import { esbuildPosition } from '../../../syntax/compiler-errors.ts'

/** Minifies CSS and lowers its syntax to `build.cssTarget`, unless `build.cssMinify` is off. */
export async function minifyCss(
  css: string,
  name: string,
  config: ResolvedConfig,
  wantsMap = false,
): Promise<{ code: string; map?: string }> {
  const { cssMinify, cssTarget } = config.build
  if (!cssMinify) return { code: css }
  if (cssMinify === 'lightningcss')
    return (await import('../lightning/minify.ts')).minifyWithLightning(css, name, config, wantsMap)
  const { charset = 'utf8', legalComments, logOverride, supported } = config.esbuild || {}
  const {
    minifyIdentifiers = true,
    minifySyntax = true,
    minifyWhitespace = true,
  } = config.esbuild || {}
  const explain = ({ text, location }: TransformFailure['errors'][number]): ProjectError =>
    new ProjectError('CSS_ERROR', `[css minify] ${text}`, {
      file: name,
      source: css,
      at: esbuildPosition(location),
    })
  try {
    const options: TransformOptions = {
      loader: 'css',
      target: cssTarget || undefined,
      charset,
      legalComments,
      logOverride,
      supported,
      minifyIdentifiers,
      minifySyntax,
      minifyWhitespace,
      sourcemap: wantsMap,
      sourcesContent: false,
    }
    const { code, map, warnings } = await minifyOnce(config, 'esbuild', [css, options], () =>
      transform(css, options),
    )
    for (const warning of warnings) config.logger.warnOnce(formatDiagnostic(explain(warning)))
    return { code: code.trimEnd(), map: map || undefined }
  } catch (error) {
    const [first] = (error as Partial<TransformFailure>).errors ?? []
    throw first ? explain(first) : error
  }
}
