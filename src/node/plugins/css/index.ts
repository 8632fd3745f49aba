import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import type { FileGuard } from '../../http/file-guard.ts'
import type { Assets } from '../../output/assets.ts'
import { compilePlugin } from './compile-plugin.ts'
import type { CompiledSheet } from './compiler-types.ts'
import type { ModuleExports } from './module-code.ts'
import { buildPostPlugin, devPostPlugin } from './post-plugin.ts'

/** `compile` turns any stylesheet into plain CSS, and `post` turns that into a module. */
export function cssPlugins(
  config: ResolvedConfig,
  { assets, guard }: { assets: Assets; guard: FileGuard },
): { compile: Plugin; post: Plugin } {
  // By module id. Each compilation of a CSS module replaces its entry.
  const exportsById = new Map<string, ModuleExports>()
  // Likewise, for a build with source maps.
  const mappedById = new Map<string, CompiledSheet>()
  return {
    compile: compilePlugin(config, { assets, guard, exportsById, mappedById }),
    post:
      config.command === 'serve'
        ? devPostPlugin(config, exportsById)
        : buildPostPlugin(config, assets, exportsById, mappedById),
  }
}
