import type { SourceDescription } from 'rollup'
import { hasQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { inlineMapComment } from '../../base/source-map.ts'
import { stripBom } from '../../base/text.ts'
import type { Assets } from '../../output/assets.ts'
import type { StyleOutput } from './bundle/style-output.ts'
import type { CompiledSheet } from './compiler-types.ts'
import {
  EXPORTS_META,
  exportsCode,
  stringCode,
  styleTagCode,
  type ModuleExports,
} from './module-code.ts'
import { FILE_ONLY, isInline, STYLE_FILTER } from './requests.ts'

const NAME = 'vite:css-post'

function script(code: string): Pick<SourceDescription, 'code' | 'map'> {
  return { code, map: { mappings: '' } }
}

export function devPostPlugin(
  config: ResolvedConfig,
  exportsById: Map<string, ModuleExports>,
): Plugin {
  return {
    name: NAME,
    transform: {
      filter: { id: STYLE_FILTER },
      handler(source, id, options) {
        if (hasQuery(id, 'direct')) return null
        let css = stripBom(source)
        if (isInline(id)) return script(stringCode(css))
        const exported: ModuleExports | undefined =
          exportsById.get(id) ?? this?.getModuleInfo?.(id)?.meta[EXPORTS_META]
        if (options?.ssr) return script(exported ? exportsCode(exported) : 'export {}')
        const map = config.css.devSourcemap && this.getCombinedSourcemap()
        if (map && map.mappings) css += inlineMapComment(map, 'css')
        return script(styleTagCode(id, css, exported))
      },
    },
  }
}

export function buildPostPlugin(
  config: ResolvedConfig,
  assets: Assets,
  exportsById: Map<string, ModuleExports>,
  mappedById: Map<string, CompiledSheet>,
): Plugin {
  // By module id. It outlives a build, as watch mode does not transform unchanged modules again.
  const sheets = new Map<string, string>()
  let output: StyleOutput | undefined

  async function inlineCode(
    css: string,
    id: string,
    own = config,
  ): Promise<Partial<SourceDescription>> {
    const { minifyCss } = await import('./bundle/minify.ts')
    return { ...script(stringCode((await minifyCss(css, id, own)).code)), moduleSideEffects: false }
  }

  return {
    name: NAME,
    transform: {
      filter: { id: STYLE_FILTER },
      // Plugins call this from their `renderChunk`, some with an empty `this`.
      handler(source, id) {
        const css = stripBom(source)
        if (isInline(id)) return inlineCode(css, id, this?.environment?.config)
        sheets.set(id, css)
        const exported = exportsById.get(id)
        const appliesUnused = !hasQuery(id, FILE_ONLY) && !exported?.isScoped
        return {
          ...script(exported ? exportsCode(exported) : ''),
          moduleSideEffects: appliesUnused && 'no-treeshake',
        }
      },
    },
    buildEnd(error) {
      // The minifier's process starts while the bundler links.
      if (!error && sheets.size > 0)
        void inlineCode('', '', this.environment.config).catch(() => {})
    },
    async renderStart() {
      const { createStyleOutput } = await import('./bundle/style-output.ts')
      output = createStyleOutput(this.environment.config, assets, sheets, mappedById)
    },
    renderChunk(code, chunk, options, { chunks }) {
      return sheets.size > 0 ? output!.renderChunk(this, code, chunk, options, chunks) : null
    },
    augmentChunkHash: (chunk) => output!.hashOf(chunk),
    generateBundle(options, bundle) {
      return output!.finish(this, options, bundle)
    },
  }
}
