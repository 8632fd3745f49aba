import type { Plugin } from '../../api/plugin-api.ts'
import { hasModuleStatements } from '../../syntax/commonjs-detection.ts'
import { usesTopLevelThis } from '../../syntax/syntax-tree.ts'

/** A script whose only sign of CommonJS is a top-level `this` gets one that bundlers look for. */
export function thisExportsPlugin(isInScope: (id: string) => boolean): Plugin {
  return {
    name: 'vite:this-exports',
    transform: {
      filter: { id: /\.c?js$/, code: { include: /\bthis\b/, exclude: /\bexports\b|^export\b/m } },
      handler(code, id) {
        if (!isInScope(id) || hasModuleStatements(code)) return null
        if (!usesTopLevelThis(this.parse(code, { allowReturnOutsideFunction: true }))) return null
        return { code: `${code}\n;exports;`, map: null }
      },
    },
  }
}
