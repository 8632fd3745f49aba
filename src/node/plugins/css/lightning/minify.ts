import { decode, encode } from '@jridgewell/sourcemap-codec'
import type { ResolvedConfig } from '../../../api/plugin-api.ts'
import { minifyOnce } from '../../../store/tools.ts'
import { explainError, formatWarnings, importLightning } from './library.ts'
import { lightningTargets } from './targets.ts'

export async function minifyWithLightning(
  css: string,
  name: string,
  config: ResolvedConfig,
  wantsMap: boolean,
): Promise<{ code: string; map?: string }> {
  const { transformer, lightningcss: given } = config.css
  const options = {
    ...given,
    // The transformer has run it already.
    visitor: transformer === 'lightningcss' ? undefined : given?.visitor,
    cssModules: undefined,
    targets: lightningTargets(config.build.cssTarget),
    filename: name,
    minify: true,
    sourceMap: wantsMap,
  }
  const minified = await minifyOnce(config, 'lightningcss', [css, options], async () => {
    const { transform } = await importLightning(config.root, 'build.cssMinify')
    try {
      const { code, map, warnings } = transform({ ...options, code: Buffer.from(css) })
      const text = Buffer.from(code).toString()
      return {
        code: text,
        map: map ? withColumnsInText(Buffer.from(map).toString(), text) : undefined,
        warnings: formatWarnings(warnings, () => css),
      }
    } catch (error) {
      throw explainError(error, () => css)
    }
  })
  for (const warning of minified.warnings) config.logger.warnOnce(warning)
  return { code: minified.code.trimEnd(), map: minified.map }
}

/** Lightning CSS counts the columns of its output in bytes. */
function withColumnsInText(json: string, code: string): string {
  const map = JSON.parse(json) as { mappings: string }
  const lines = decode(map.mappings)
  for (const [at, line] of code.split('\n').entries()) {
    const bytes = Buffer.from(line)
    let [offset, column] = [0, 0]
    for (const segment of lines[at] ?? []) {
      column += bytes.toString('utf8', offset, (offset = segment[0])).length
      segment[0] = column
    }
  }
  return JSON.stringify({ ...map, mappings: encode(lines) })
}
