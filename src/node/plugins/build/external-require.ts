import { isBuiltin } from 'node:module'
import type { Plugin } from '../../api/plugin-api.ts'
import { bundlerOf } from '../../compat/bundlers.ts'

const PREFIX = '\0subito:required-external:'

/** Leaves these modules out of a build, and turns each `require` of one into an import. */
export function esmExternalRequirePlugin({
  external = [],
}: { external?: (string | RegExp)[]; skipDuplicateCheck?: boolean } = {}): Plugin {
  const isListed = (id: string): boolean =>
    external.some((each) => (typeof each === 'string' ? each === id : id.search(each) >= 0))
  return {
    name: 'subito:external-require',
    apply: 'build',
    resolveId: {
      order: 'pre',
      handler(id, _importer, { custom }) {
        if (!isListed(id)) return null
        // Rollup's CommonJS plugin makes the import itself.
        const keepsRequire = bundlerOf(this.environment.config).convertsCommonJs
        return keepsRequire && custom?.['node-resolve']?.isRequire
          ? `${PREFIX}${id}.js`
          : { id, external: true }
      },
    },
    load: {
      filter: { id: new RegExp(`^${PREFIX}`) },
      handler(id) {
        const name = id.slice(PREFIX.length, -'.js'.length)
        const binding = isBuiltin(name) ? 'whole' : '* as whole'
        return `import ${binding} from ${JSON.stringify(name)}\nexport { whole as "module.exports" }`
      },
    },
  }
}
