/** What esbuild reads in one run: new files with a marker, and stubs for those that a bundle holds. */
import path from 'node:path'
import type {
  Loader,
  OnLoadArgs,
  OnLoadResult,
  OnResolveArgs,
  OnResolveResult,
  Plugin,
  PluginBuild,
} from 'esbuild'
import { isWindows, joinPath, normalizePath, resolvePath } from '../../base/paths.ts'
import { decodeText } from '../../base/text.ts'
import type { Packages } from '../../resolver/packages.ts'
import type { Trace } from '../../resolver/barrels.ts'
import { parseAstAsync } from '../../syntax/native/calls.ts'
import { applyEdits } from '../../syntax/text-edits.ts'
import type { DiskBarrels } from '../barrels.ts'
import type { Stamp } from '../bundle.ts'
import { readStamped } from '../cache/stamps.ts'
import { lazyImportName, type Dependency, type DependencyImport } from '../dependencies.ts'
import { isBundleable } from '../selection.ts'
import { generated, GENERATED, type Generated } from './generated.ts'
import { HELD_PREFIX, stubCode, type FindHolding, type Holder } from './module-code.ts'
import type { PackageImports } from './package-imports.ts'
import { markerCode, ROOT, rootCode, SELF } from './read-chunk.ts'
import { LAZY_PREFIX, rewriteImports, type Shortcuts } from './rewrite-imports.ts'
import { adaptUserPlugins } from './user-plugins.ts'
import type { BundlerSettings } from './settings.ts'

export interface SourcesInput {
  settings: BundlerSettings
  barrels: DiskBarrels
  imports: PackageImports
  packages: Packages
  /** Each has its format decided. */
  entries: Dependency[]
  findHeld: FindHolding
  /** Matches the specifiers that esbuild does not resolve by itself. */
  filter: RegExp
  /** The keys of files that an earlier attempt could not bundle. They are left empty. */
  broken: ReadonlyMap<string, unknown>
}

export interface Sources {
  plugins: Plugin[]
  /** The key of each marker's number. */
  keys: string[]
  /** The key of each entry's module. */
  entryKeys: string[]
  /** For each key that was stubbed, the bundle that holds it. */
  stubbed: Map<string, Holder>
  /** For each key that stands for a module of the server, what follows `from` in its import. */
  externals: Map<string, string>
  lazyImports: Map<string, DependencyImport>
  /** By key, the text of each script. */
  texts: Map<string, string>
  /** Of every file that was read. */
  stamps: Map<string, Stamp>
}

/** The namespace of stubs that are asked for by key. */
const HELD = 'subito-held'
const ENTRY_PREFIX = 'subito:entry:'
const SCRIPT_LOADERS = /^[jt]sx?$/

export function createSources(input: SourcesInput): Sources {
  const { settings, barrels, imports, packages, entries, findHeld, broken } = input
  const sources: Omit<Sources, 'plugins'> = {
    keys: [],
    entryKeys: [],
    stubbed: new Map(),
    externals: new Map(),
    lazyImports: new Map(),
    texts: new Map(),
    stamps: new Map(),
  }
  const users = adaptUserPlugins(settings.esbuild.plugins, prepare)
  /** Read before users' plugins are asked, and kept until one of them or the last plugin answers. */
  const unclaimed = new Map<string, Buffer>()
  let loaders: Record<string, Loader> = {}

  /** Each call from esbuild into this process costs a round trip, and most files would need several. */
  const isFoundByEsbuild = (file: string): boolean =>
    users.plugins.length === 0 && /^\/.*\.[cm]?js$/.test(file) && !input.filter.test(file)

  const mark = (code: string, key: string, { namespace, suffix }: OnLoadArgs): string =>
    code +
    markerCode(
      sources.keys.push(key) - 1,
      namespace === 'file' && !suffix && isFoundByEsbuild(key) ? key : SELF,
    )

  function shortcutsFor({ namespace, path: importer }: OnLoadArgs): Shortcuts {
    async function fileOf(specifier: string): Promise<string | undefined> {
      if (namespace !== 'file' || users.mayAlter({ barrel: '', specifier })) return undefined
      const { id, keptOutAs } = await imports.resolve(specifier, normalizePath(importer), false)
      return keptOutAs ? undefined : id
    }
    return {
      async trace(specifier, name) {
        const file = await fileOf(specifier)
        return file ? traceExport(file, name) : undefined
      },
      async pathOf(specifier) {
        const file = await fileOf(specifier)
        if (!file || !isFoundByEsbuild(file) || !isBundleable(file, settings.optimizeDeps))
          return undefined
        // esbuild would take the manifest's word, though such packages also ship UMD as `.js`.
        // For a file that a tool has generated in node_modules, it would take the project's.
        const { type } = packages.around(path.posix.dirname(file))?.manifest ?? { type: 'module' }
        return type === 'module' && file.endsWith('.js') ? undefined : file
      },
    }
  }

  async function traceExport(file: string, name: string): Promise<Trace | undefined> {
    const trace = await barrels.trace(file, name)
    if (!trace || trace.skipped.some(users.mayAlter)) return undefined
    for (const { barrel } of trace.skipped) sources.stamps.set(barrel, barrels.stampOf(barrel))
    return trace
  }

  async function entryModule(index: number): Promise<OnResolveResult> {
    const { file, member, format } = entries[index]
    const name = `entry ${path.posix.relative(settings.root, file)} ${member ?? ''}`
    const quote = (text: string): string => JSON.stringify(text)
    let found: OnResolveResult = { path: path.resolve(file), namespace: 'file' }
    if (member) {
      const source = (await traceExport(file, member)) ?? { file, name: member }
      const code = `export { ${quote(source.name)} as ${quote(member)} } from ${quote(source.file)}`
      found = generated(name, { code })
    } else if (format === 'mixed') {
      // What `require` would give, which cannot take a module that awaits.
      const properties = '{ ...Object.getOwnPropertyDescriptors(all), __esModule: { value: true } }'
      const code = `import * as all from ${quote(file)}; export default Object.create({}, ${properties})`
      found = generated(name, { code })
    } else if (format !== 'module')
      found = generated(name, { code: `export default require(${quote(file)})` })
    sources.entryKeys[index] = keyOf({ path: found.path!, namespace: found.namespace! })
    return found
  }

  /** The file becomes a dependency of its own, so that no page waits for what it may never load. */
  async function lazyImport(build: PluginBuild, args: OnResolveArgs): Promise<OnResolveResult> {
    const { path: marked, ...rest } = args
    const { external, ...found } = await build.resolve(marked.slice(LAZY_PREFIX.length), rest)
    if (found.errors.length > 0) return { errors: found.errors }
    const servedId = found.namespace === GENERATED && (found.pluginData as Generated).id
    if (external || servedId) return { path: servedId || found.path, external: true }
    const file = normalizePath(found.path)
    const isOwnModule = isBundleable(file, settings.optimizeDeps) || file.endsWith('.json')
    if (found.namespace !== 'file' || found.suffix || !isOwnModule) return found
    const dependency = { written: file, specifier: file, importer: undefined, file }
    sources.lazyImports.set(file, { ...dependency, isLazyImport: true })
    return { path: `./${lazyImportName(file, settings.root)}.js`, external: true }
  }

  function resolveOwn(
    build: PluginBuild,
    args: OnResolveArgs,
  ): OnResolveResult | Promise<OnResolveResult> | undefined {
    const { path: written, importer, namespace } = args
    if (written === SELF) return { path: importer, namespace }
    if (written === ROOT) {
      const code = rootCode(entries.map((_, index) => ENTRY_PREFIX + index))
      return generated('root', { code })
    }
    if (written.startsWith(ENTRY_PREFIX))
      return entryModule(Number(written.slice(ENTRY_PREFIX.length)))
    if (written.startsWith(HELD_PREFIX))
      return { path: written.slice(HELD_PREFIX.length), namespace: HELD }
    if (written.startsWith(LAZY_PREFIX)) return lazyImport(build, args)
    return sources.stubbed.has(keyOf({ path: importer, namespace }))
      ? { path: written, external: true }
      : undefined
  }

  async function loadOwn(args: OnLoadArgs): Promise<OnLoadResult | undefined> {
    const key = keyOf(args)
    if (broken.has(key)) return { contents: 'module.exports = {}', loader: 'js' }
    // esbuild also offers a file that `browser` maps to false, and leaves it empty if nobody answers.
    if (args.namespace === 'file' && imports.isMappedToNothing(key)) return undefined
    const holding = findHeld(key)
    if (holding) {
      sources.stubbed.set(key, holding.holder)
      return { contents: mark(stubCode(holding), key, args), loader: 'js' }
    }
    if (args.namespace === GENERATED) {
      const { code, external } = args.pluginData as Generated
      if (external) sources.externals.set(key, external)
      return { contents: key === ROOT ? code : mark(code, key, args), resolveDir: settings.root }
    }
    if (args.namespace !== 'file') return undefined
    const { bytes, stamp } = readStamped(key)
    if (!sources.stamps.has(key)) sources.stamps.set(key, stamp)
    if (bytes) unclaimed.set(key, bytes)
    return undefined
  }

  function loaderOf(file: string): Loader | undefined {
    const extension = path.extname(file)
    const own = /^\.[cm]?([jt]sx?|json)$/.exec(extension)?.[1] as Loader | undefined
    return loaders[extension] ?? own ?? (extension ? undefined : 'js')
  }

  /** Other loaders give plain values, of which a second copy does no harm. */
  async function prepare(args: OnLoadArgs, loaded: OnLoadResult): Promise<OnLoadResult> {
    const key = keyOf(args)
    unclaimed.delete(key)
    const loader = loaded.loader === 'default' ? loaderOf(args.path) : (loaded.loader ?? 'js')
    // What a plugin has made lies nowhere on disk, and esbuild's other outputs are not served.
    if (loader === 'file') return { ...loaded, loader: 'dataurl' }
    if (loader !== 'json' && !SCRIPT_LOADERS.test(loader ?? '')) return loaded
    const { contents } = loaded
    const text = typeof contents === 'string' ? contents : decodeText(asBuffer(contents!))
    if (loader === 'json')
      return { ...loaded, contents: mark(`module.exports = ${text}`, key, args), loader: 'js' }
    sources.texts.set(key, text)
    const expanded = /^jsx?$/.test(loader!) ? await withGlobs(text, key, settings.root) : text
    const code = await rewriteImports(expanded, shortcutsFor(args))
    return { ...loaded, contents: mark(code, key, args), loader }
  }

  const first: Plugin = {
    name: 'subito:held',
    setup(build) {
      loaders = build.initialOptions.loader ?? {}
      build.onResolve({ filter: /^subito:(?:self|\(root|entry|held|lazy)|\.js\?chunk=/ }, (args) =>
        resolveOwn(build, args),
      )
      build.onLoad({ filter: /^/ }, loadOwn)
    },
  }
  const last: Plugin = {
    name: 'subito:files',
    setup(build) {
      build.onLoad({ filter: /^/, namespace: 'file' }, (args) => {
        const contents = unclaimed.get(keyOf(args))
        return contents && prepare(args, { contents, loader: 'default' })
      })
    },
  }
  return { ...sources, plugins: [first, ...users.plugins, last] }
}

/** In a chunk, the patterns would start from the wrong folder. Every line stays in its place. */
async function withGlobs(code: string, file: string, root: string): Promise<string> {
  if (!code.includes('import.meta.glob')) return code
  const { expandGlobs } = await import('../../resolver/globs/expand-globs.ts')
  const program = await parseAstAsync(code, { jsx: file.endsWith('x') })
  const expansion = await expandGlobs(program, { code, id: file, root }, async () => undefined)
  return expansion ? expansion.imports + applyEdits(code, expansion.edits) : code
}

const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes)

function keyOf({ path: name, namespace }: { path: string; namespace: string }): string {
  if (namespace === 'file') return normalizePath(name)
  return namespace === HELD ? name : `${namespace}:${name}`
}

/** For a name in esbuild's metafile or errors: a path from the root, or `namespace:path`. */
export function keyOfInput(input: string, root: string): string {
  if (input.startsWith(`${HELD}:`)) return input.slice(HELD.length + 1)
  // One letter before a colon is a drive.
  return /^[^/:]{2,}:/.test(input) ? input : fileOfInput(input.replace(/ with \{.*/, ''), root)
}

const fileOfInput = (input: string, root: string): string =>
  isWindows || input[0] === '/' ? resolvePath(root, input) : joinPath(root, input)
