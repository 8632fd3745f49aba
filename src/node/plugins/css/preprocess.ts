import type { PreprocessCSSResult } from '../../api/css-options.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { normalizePath } from '../../base/paths.ts'
import { createFileGuard } from '../../http/file-guard.ts'
import { createStyleCompiler } from './compiler.ts'
import { createPostcssConfig, type PostcssConfig } from './postcss-config.ts'
import { sheetFileOf } from './requests.ts'

/**
 * Compiles a stylesheet to plain CSS: the preprocessor that `filename` calls for, `@import`, the
 * PostCSS config and CSS Modules. URLs stay as they are.
 */
export async function preprocessCSS(
  code: string,
  filename: string,
  config: ResolvedConfig,
): Promise<PreprocessCSSResult> {
  const id = normalizePath(filename)
  // Plugins call this for every component, so it borrows the config that `vite:css` has loaded.
  const loaded = config.plugins.find(({ name }) => name === 'vite:css')?.api?.postcssConfig
  const postcssConfig = (loaded as PostcssConfig | undefined) ?? createPostcssConfig(config)
  // A thread would have to load Sass for each call.
  const compiler = createStyleCompiler(config, createFileGuard(config), postcssConfig, false)
  const deps = new Set<string>()
  try {
    const sheet = await compiler.compile(code, id, {
      wantsMap: Boolean(config.css.devSourcemap),
      depend: (file) => void deps.add(file),
      // What comes back passes through `vite:css` later, which follows the globs.
      dependOnGlob() {},
    })
    deps.delete(sheetFileOf(id))
    return { code: sheet.code, map: sheet.map, modules: sheet.names, deps }
  } finally {
    await compiler.close()
  }
}
