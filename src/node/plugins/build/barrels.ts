/** Leads the project's named imports past the barrels of packages, whose other modules the bundler then never loads. */
import type { PluginContext, ResolvedId } from 'rollup'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { isInNodeModules } from '../../base/paths.ts'
import type { Awaitable } from '../../base/promises.ts'
import { isPlainObject, toArray } from '../../base/values.ts'
import { bundlerOf } from '../../compat/bundlers.ts'
import { createBarrels, type Barrels } from '../../resolver/barrels.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { directImports } from '../../syntax/direct-imports.ts'
import { lexModule } from '../../syntax/imports.ts'
import { outlineOf } from '../../syntax/outline.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import { loadAlone, type Load } from './rolldown/load-alone.ts'

export const BARRELS_PLUGIN_NAME = 'vite:skip-barrels'

const NAMED_PACKAGE_IMPORT = /\}\s*from\s*["']([\w@][^"']*)/g

export interface BarrelsApi {
  /** The specifiers in a source, compiled or not, that lead to a large barrel. */
  barrelsIn(code: string, id: string): Awaitable<string[]>
}

interface Tracer extends BarrelsApi {
  barrels: Barrels
  resolve(specifier: string, importer: string): Promise<string | undefined>
}

export function barrelsPlugin(resolver: Resolver): Plugin {
  return {
    name: BARRELS_PLUGIN_NAME,
    applyToEnvironment({ config }) {
      const { treeshake, output } = config.build.rollupOptions
      const keepsModules = [output].flat().some((options) => options?.preserveModules)
      return treeshake !== false && !keepsModules && createSkipper(resolver)
    },
  }
}

function createSkipper(resolver: Resolver): Plugin {
  let tracer: Tracer
  let plugins: Plugin[] = []
  return {
    name: BARRELS_PLUGIN_NAME,
    api: { barrelsIn: (code, id) => tracer.barrelsIn(code, id) } satisfies BarrelsApi,
    options: {
      order: 'post',
      handler: (final) => void (plugins = [final.plugins].flat(9) as Plugin[]),
    },
    buildStart() {
      const { config } = this.environment
      const { loadsImports } = bundlerOf(config)
      const load: Load = loadsImports
        ? (module) => loadAlone(this, plugins, module)
        : (module) => this.load(module)
      tracer = createTracer(this, load, resolver, loadsImports ? listedInChunks(config) : [])
    },
    transform: {
      // Only the project waits for packages, so that no two transforms can wait for each other.
      filter: {
        id: { exclude: /\/node_modules\// },
        code: new RegExp(NAMED_PACKAGE_IMPORT.source),
      },
      async handler(code, id) {
        const { barrels, resolve, barrelsIn } = tracer
        const large = new Set<string | undefined>(await barrelsIn(code, id))
        if (large.size === 0) return null

        const edits: TextEdit[] = []
        // What is not JavaScript yet is for the bundler to compile, or to report.
        const { imports = [] } = (await lexModule(code, id).catch(() => undefined)) ?? {}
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

/** Rollup loads these itself. Rolldown's chunks can follow only a barrel that is imported. */
function listedInChunks({ build }: ResolvedConfig): string[] {
  return toArray(build.rollupOptions.output).flatMap(({ manualChunks }) =>
    isPlainObject(manualChunks) ? (Object.values(manualChunks).flat() as string[]) : [],
  )
}

/** Modules are found and read through the plugins, which may change them. */
function createTracer(
  context: PluginContext,
  load: Load,
  { packages }: Resolver,
  loadedWhole: string[],
): Tracer {
  const resolutions = new Map<string, ResolvedId>()

  async function resolve(specifier: string, importer: string): Promise<string | undefined> {
    // The specifier may be text in a string or a comment. A real import reports its own failure.
    const resolved = await context.resolve(specifier, importer).catch(() => null)
    if (!resolved || resolved.external || !isInNodeModules(resolved.id)) return undefined
    resolutions.set(resolved.id, resolved)
    return resolved.id
  }

  async function read(file: string): ReturnType<typeof outlineOf> {
    const { code, moduleSideEffects } = await load(resolutions.get(file)!)
    const outline = await outlineOf(code ?? '', file)
    // A plugin may overrule the manifest, so that the module must run as if it imported an effect.
    return moduleSideEffects ? { ...outline, hasBareImport: true } : outline
  }

  const barrels = createBarrels({ resolve, read }, packages)
  /** By specifier, as its first importer resolves it. It spares most modules a look. */
  const largeness = new Map<string, Awaitable<boolean>>(loadedWhole.map((each) => [each, false]))

  function isLarge(specifier: string, importer: string): Awaitable<boolean> {
    const find = async (): Promise<boolean> => {
      const file = await resolve(specifier, importer)
      const verdict = file !== undefined && (await barrels.isLarge(file))
      largeness.set(specifier, verdict)
      return verdict
    }
    if (!largeness.has(specifier)) largeness.set(specifier, find())
    return largeness.get(specifier)!
  }

  function barrelsIn(code: string, id: string): Awaitable<string[]> {
    const specifiers = [...code.matchAll(NAMED_PACKAGE_IMPORT)].map(([, specifier]) => specifier)
    const verdicts = specifiers.map((specifier) => isLarge(specifier, id))
    const choose = (all: unknown[]): string[] => specifiers.filter((_, at) => all[at])
    return verdicts.some((each) => each instanceof Promise)
      ? Promise.all(verdicts).then(choose)
      : choose(verdicts)
  }

  return { barrels, resolve, barrelsIn }
}
