import type { Plugin } from '../../api/plugin-api.ts'
import { hasModuleStatements, shapeOf } from '../../syntax/commonjs-detection.ts'
import { runEsbuild } from '../script/esbuild.ts'

/**
 * A file with `import` statements that sets `module.exports` is CommonJS to pre-bundling, but an
 * ES module to @rollup/plugin-commonjs. With its imports as `require` calls, the two agree.
 */
export function mixedModulesPlugin(isInScope: (id: string) => boolean): Plugin {
  return {
    name: 'vite:mixed-modules',
    transform: {
      filter: { id: /\.c?js$/, code: /\bmodule\.exports\b/ },
      async handler(code, id) {
        if (!isInScope(id) || !hasModuleStatements(code)) return null
        if ((await shapeOf(code)).format !== 'commonjs') return null
        const result = await runEsbuild(code, id, { format: 'cjs', sourcemap: true })
        return { code: result.code, map: result.map }
      },
    },
  }
}
