/** Leads the project's named imports past the barrels of packages, whose other modules Rollup then never loads. */
import type { PluginContext, ResolvedId } from 'rollup'
import type { Plugin } from '../../../api/plugin-api.ts'
import { isInNodeModules } from '../../../base/paths.ts'
import { createBarrels, type Barrels } from '../../../resolver/barrels.ts'
import type { Resolver } from '../../../resolver/resolver.ts'
import { directImports } from '../../../syntax/direct-imports.ts'
import { lexModule } from '../../../syntax/imports.ts'
import { outlineOf } from '../../../syntax/outline.ts'
import type { TextEdit } from '../../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../../script/output.ts'

const NAMED_PACKAGE_IMPORT = /\}\s*from\s*["']([\w@][^"']*)/g

interface Tracer {
  barrels: Barrels
  resolve(specifier: string, importer: string): Promise<string | undefined>
  /** By specifier, as its first importer resolves it. It spares most modules a look. */
  largeness: Map<string, Promise<boolean>>
}

export function barrelsPlugin(resolver: Resolver): Plugin {
  return {
    name: 'vite:skip-barrels',
    applyToEnvironment({ config }) {
      const { treeshake, output } = config.build.rollupOptions
      const keepsModules = [output].flat().some((options) => options?.preserveModules)
      return treeshake !== false && !keepsModules && createSkipper(resolver)
    },
  }
}

function createSkipper(resolver: Resolver): Plugin {
  let tracer: Tracer
  return {
    name: 'vite:skip-barrels',
    buildStart() {
      tracer = createTracer(this, resolver)
    },
    transform: {
      // Only the project waits for packages, so that no two transforms can wait for each other.
      filter: { id: { exclude: /\/node_modules\// } },
      async handler(code, id) {
        const { barrels, resolve, largeness } = tracer
        const isLarge = async (specifier: string): Promise<boolean> => {
          const file = await resolve(specifier, id)
          return file !== undefined && barrels.isLarge(file)
        }
        const large = new Set<string | undefined>()
        for (const [, specifier] of code.matchAll(NAMED_PACKAGE_IMPORT)) {
          if (!largeness.has(specifier)) largeness.set(specifier, isLarge(specifier))
          if (await largeness.get(specifier)) large.add(specifier)
        }
        if (large.size === 0) return null

        const edits: TextEdit[] = []
        const { imports } = await lexModule(code, id)
        for (const { type, specifier, importStart: start, importEnd: end } of imports) {
          const file = type === 'static' && large.has(specifier) && (await resolve(specifier, id))
          const text =
            file &&
            (await directImports(code.slice(start, end), (name) => barrels.trace(file, name)))
          if (text) edits.push({ start, end, text })
        }
        return edits.length > 0 ? toHookResult(editScript(code, edits, id)) : null
      },
    },
  }
}

/** Modules are found and read through the plugins, which may change them. */
function createTracer(context: PluginContext, { packages }: Resolver): Tracer {
  const resolutions = new Map<string, ResolvedId>()

  async function resolve(specifier: string, importer: string): Promise<string | undefined> {
    // The specifier may be text in a string or a comment. A real import reports its own failure.
    const resolved = await context.resolve(specifier, importer).catch(() => null)
    if (!resolved || resolved.external || !isInNodeModules(resolved.id)) return undefined
    resolutions.set(resolved.id, resolved)
    return resolved.id
  }

  async function read(file: string): ReturnType<typeof outlineOf> {
    const { code, moduleSideEffects } = await context.load(resolutions.get(file)!)
    const outline = await outlineOf(code ?? '', file)
    // A plugin may overrule the manifest, so that the module must run as if it imported an effect.
    return moduleSideEffects ? { ...outline, hasBareImport: true } : outline
  }

  return { barrels: createBarrels({ resolve, read }, packages), resolve, largeness: new Map() }
}
