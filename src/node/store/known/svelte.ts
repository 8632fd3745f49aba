/**
 * The hooks for Svelte's components keep state, log warnings and run the user's preprocessors, so they always run.
 * What is stored is the compiler's call inside them, which the plugins share through `api`.
 */
import type { Plugin } from '../../api/plugin-api.ts'
import { lazy } from '../../base/lazy.ts'
import { isInside, resolvePath } from '../../base/paths.ts'
import type { Callable } from '../../config/factory-calls.ts'
import type { StoredCalls } from '../calls.ts'
import { describe } from '../describe.ts'
import { NotPure, orReason } from '../not-pure.ts'
import { definerOf, type HookKeys, type KeyParts } from '../plugin-keys.ts'
import { assertTested } from './known-hook.ts'

export const SVELTE_COMPILER = 'vite-plugin-svelte:compile'
export const SVELTE_MODULES = 'vite-plugin-svelte:compile-module'

/** The compiler calls these with the file's name alone, so their answers can stand for them. */
const BY_FILE_NAME = ['runes', 'css', 'customElement']

type SvelteParts = KeyParts & { calls: StoredCalls }

interface SvelteRequest {
  filename: string
  cssId: string
  ssr: boolean
  raw?: boolean
}

interface Warning {
  code: string
}

interface SvelteOptions {
  compilerOptions: Record<string, unknown> & { warningFilter?(warning: Warning): boolean }
  emitCss?: boolean
  compiler?: unknown
  dynamicCompileOptions?: unknown
  stats?: unknown
  onwarn?: unknown
  experimental?: { sendWarningsToBrowser?: boolean }
}

interface CompileData {
  lang: string
  compiled: { js: { code: string; map: unknown }; css: unknown; warnings: Warning[] }
}

/** The last argument is the source map so far. */
type Compile = (
  request: SvelteRequest,
  code: string,
  options: SvelteOptions,
  ...rest: unknown[]
) => Promise<CompileData>

/** The plugin sets the function in one `configResolved` hook, and reads it in the next. */
export function storeSvelteCompiler(
  plugins: readonly Plugin[],
  parts: () => SvelteParts | undefined,
): void {
  const api = apiIn(plugins)
  if (!api) return
  let current: Compile | undefined = api.compileSvelte
  Object.defineProperty(api, 'compileSvelte', {
    configurable: true,
    enumerable: true,
    get: () => current,
    set(compile: Compile) {
      current = withStore(compile, parts)
    },
  })
}

/** The hook for `.svelte.js` modules has no state. A warning of its own keeps a result out of the store. */
export function keysOfSvelteModules(handler: Callable, parts: KeyParts): HookKeys {
  const { checkout, config } = parts
  const { compiler, compilerOptions, dynamicCompileOptions, onwarn, experimental }: SvelteOptions =
    apiIn(config.plugins).options
  if (experimental?.sendWarningsToBrowser) throw new NotPure('it sends its warnings to the browser')
  const used = Object.entries(compilerOptions).filter(([name]) => !BY_FILE_NAME.includes(name))
  const given = {
    compiler,
    compilerOptions: Object.fromEntries(used),
    dynamicCompileOptions,
    onwarn,
    experimental,
  }
  const common = digestOfPlugin(handler, parts) + describe(given, { text: checkout.relative })
  return { common, isMovable: true, ofModule: () => '' }
}

function apiIn(plugins: readonly Plugin[]): Plugin['api'] {
  return plugins.find(({ name }) => name === 'vite-plugin-svelte:config')?.api
}

function digestOfPlugin(code: Callable, parts: KeyParts): string {
  const owner = definerOf(code, '@sveltejs/vite-plugin-svelte', parts)
  assertTested(owner, ['6.2', '7.4'])
  return parts.installed.digestOf([owner])
}

function withStore(compile: Compile, partsNow: () => SvelteParts | undefined): Compile {
  const packages = lazy(() => orReason(() => digestOfPlugin(compile, partsNow()!)))

  return async (request, source, options, ...rest) => {
    const parts = partsNow()
    const run = (given = options): Promise<CompileData> => compile(request, source, given, ...rest)
    if (!parts || request.raw) return run()
    const { calls } = parts
    const { filename: file } = request
    const { warningFilter, ...compilerOptions } = options.compilerOptions
    for (const name of BY_FILE_NAME) {
      const given = compilerOptions[name]
      if (typeof given === 'function') compilerOptions[name] = given({ filename: file })
    }
    const digest = packages()
    const key =
      digest instanceof NotPure
        ? digest
        : orReason(
            () => digest + keyOfCall(request, { ...options, compilerOptions }, rest.at(-1), parts),
          )
    if (key instanceof NotPure) return calls.runUnstored(SVELTE_COMPILER, file, key.message, run)

    const { code, map, css, lang, warnings } = await calls.run({
      plugin: SVELTE_COMPILER,
      file,
      source,
      key,
      // Class names come from a hash of the path, which is relative only below the working folder.
      isMovable: isInside(resolvePath(), file) && !compilerOptions.rootDir,
      isSilent: true,
      async run(trace) {
        const { compiled, lang: language } = await run({ ...options, compilerOptions })
        if (compiled.warnings.some((each) => each.code.startsWith('options_')))
          trace.discard('the compiler warns of an option, and does so only once')
        return {
          ...compiled.js,
          css: JSON.parse(JSON.stringify(compiled.css)) as unknown,
          lang: language,
          warnings: compiled.warnings.map((warning) => ({
            warning: { ...warning },
            text: String(warning),
          })),
        }
      },
    })
    const all = warnings.map(({ warning, text }) =>
      Object.defineProperty(warning, 'toString', { value: () => text }),
    )
    return {
      ...request,
      lang,
      compiled: {
        js: { code, map },
        css,
        warnings: all.filter((each) => warningFilter?.(each) ?? true),
      },
    }
  }
}

function keyOfCall(
  { filename, cssId, ssr }: SvelteRequest,
  options: SvelteOptions,
  map: unknown,
  { checkout, config }: KeyParts,
): string {
  const { compiler, compilerOptions, emitCss, dynamicCompileOptions, stats } = options
  const given = { compiler, compilerOptions, emitCss, dynamicCompileOptions, stats }
  const places = [filename, cssId, `${resolvePath()}/`].map(checkout.relative)
  const text = describe(given, { text: checkout.relative })
  return (
    JSON.stringify([places, ssr, config.experimental.hmrPartialAccept, text]) +
    checkout.withoutFile(JSON.stringify(map ?? null), filename)
  )
}
