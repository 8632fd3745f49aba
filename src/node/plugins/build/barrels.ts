/**
 * Importing one name from a package's index makes Rollup load and parse all that the index
 * re-exports, which can be thousands of modules. Where the package declares that it has no side
 * effects, the project's named imports go straight to the modules that hold them.
 */
import type { PluginContext } from 'rollup'
import type { Plugin } from '../../api/plugin-api.ts'
import { isInNodeModules } from '../../base/paths.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import { usesRolldown } from './bundler.ts'

/** Below this, there is too little to gain. */
const MIN_REEXPORTS = 50
const NAMED_PACKAGE_IMPORT = /\}\s*from\s*["']([\w@][^"']*)/g
const PLAIN_NAMED_IMPORT = /^import\s*\{([\w$\s,]+)\}\s*from\s*(["'])[^"']+\2$/

interface Barrel {
  id: string
  /** By exported name. `position` keeps the order in which the index would run its modules. */
  reexports: Map<string, { from: string; importName: string; position: number }>
}

export function barrelsPlugin(): Plugin {
  /** By specifier, as its first importer resolves it, for one build. */
  const barrels = new Map<string, Promise<Barrel | undefined>>()

  return {
    name: 'vite:skip-barrels',
    applyToEnvironment({ config }) {
      const { treeshake, output } = config.build.rollupOptions
      const keepsModules = [output].flat().some((options) => options?.preserveModules)
      return !usesRolldown(config) && treeshake !== false && !keepsModules
    },
    buildStart: () => barrels.clear(),
    transform: {
      // Only the project waits for packages, so that no two transforms can wait for each other.
      filter: { id: { exclude: /\/node_modules\// } },
      async handler(code, id) {
        const found = new Map<string, Barrel>()
        for (const [, specifier] of code.matchAll(NAMED_PACKAGE_IMPORT)) {
          if (!barrels.has(specifier)) barrels.set(specifier, readBarrel(this, specifier, id))
          const barrel = await barrels.get(specifier)
          if (barrel) found.set(specifier, barrel)
        }
        if (found.size === 0) return null

        const edits: TextEdit[] = []
        const { imports } = await lexModule(code, id)
        for (const { specifier, importStart: start, importEnd: end } of imports) {
          const barrel = found.get(specifier ?? '')
          const clauses = PLAIN_NAMED_IMPORT.exec(code.slice(start, end))?.[1]
          if (!barrel || !clauses) continue
          if ((await this.resolve(specifier!, id))?.id !== barrel.id) continue
          const text = await directImports(this, clauses, barrel)
          if (text) edits.push({ start, end, text })
        }
        if (edits.length === 0) return null
        return toHookResult(editScript(code, edits, id))
      },
    },
  }
}

async function readBarrel(
  context: PluginContext,
  specifier: string,
  importer: string,
): Promise<Barrel | undefined> {
  // The match may be text in a string or a comment. A real import reports its own failure.
  const resolved = await context.resolve(specifier, importer).catch(() => null)
  if (!resolved || resolved.external || resolved.moduleSideEffects) return undefined
  if (!isInNodeModules(resolved.id)) return undefined
  // Loaded through the plugins, which may change it.
  const { code, moduleSideEffects } = await context.load(resolved)
  if (!code || moduleSideEffects) return undefined
  const { imports, exports } = await lexModule(code, resolved.id)
  const reexports: Barrel['reexports'] = new Map()
  for (const item of exports) {
    if (item.type !== 'reexport' || !item.importName) continue
    const { name, from, importName, importIndex: position } = item
    reexports.set(name, { from, importName, position })
  }
  // An import that only runs a module, such as a stylesheet's, would be lost.
  const used = new Set(exports.map((item) => ('importIndex' in item ? item.importIndex : -1)))
  const isPure = imports.every((_, index) => used.has(index))
  return isPure && reexports.size >= MIN_REEXPORTS ? { id: resolved.id, reexports } : undefined
}

/** Undefined unless every name can do without the index. */
async function directImports(
  context: PluginContext,
  clauses: string,
  barrel: Barrel,
): Promise<string | undefined> {
  const statements: { position: number; text: string }[] = []
  for (const clause of clauses.split(',').filter((text) => text.trim())) {
    const [name, local = name] = clause.trim().split(/\s+as\s+/)
    const reexport = barrel.reexports.get(name)
    const target = reexport && (await context.resolve(reexport.from, barrel.id))
    if (!target || target.external || target.moduleSideEffects) return undefined
    const imported = JSON.stringify(reexport.importName)
    const text = `import { ${imported} as ${local} } from ${JSON.stringify(target.id)}`
    statements.push({ position: reexport.position, text })
  }
  return statements
    .sort((a, b) => a.position - b.position)
    .map(({ text }) => text)
    .join('; ')
}
