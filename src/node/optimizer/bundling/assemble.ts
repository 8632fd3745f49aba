/** From one run of esbuild to a bundle. */
import path from 'node:path'
import type { ImportKind, Metafile } from 'esbuild'
import { shortHash } from '../../base/hash.ts'
import { postOrder } from '../../base/traverse.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import type { BundleRecord, HeldFile, HeldFiles, Link, Stamp } from '../bundle.ts'
import { readStamped } from '../cache/stamps.ts'
import { toFileName, type Dependency } from '../dependencies.ts'
import type { Fault } from './failures.ts'
import { entryCode, EXTERNALS, type FindHolding } from './module-code.ts'
import { restoreNames } from './original-names.ts'
import { applyInteropRule, restoreModuleUrls } from './output-edits.ts'
import { readChunk } from './read-chunk.ts'
import { keyOfInput, type Sources } from './sources.ts'
import type { BundlerSettings } from './settings.ts'
import { leaveAwaitsToLoader } from './top-level-await.ts'

export interface BundleRun {
  entries: Dependency[]
  sources: Sources
  links: Link[]
  output: string
  metafile: Metafile
  findHeld: FindHolding
  /** What goes before the code of a module that runs this file. */
  bannerFor(file: string): string
  /** By key, the files that were left empty. */
  broken: Map<string, Fault>
}

export interface Assembled {
  /** Absent when every entry failed. */
  made?: { record: BundleRecord; chunk: string; files: HeldFiles }
  /** The names of the entries that reach a broken file. */
  failed: [name: string, fault: Fault][]
}

/** The bundle's modules go into its hash, and then hold it. */
const DRAFT_HASH = '__subito_hash__'
/** Where a chunk has paths that are only names: of the modules that we generate, and in its table. */
const NAMED_BY_PATH = new RegExp(`(?:subito(?:-held)?:|${EXTERNALS}\\[).*`, 'g')

export async function assemble(
  { entries, sources, links, output, metafile, findHeld, broken, bannerFor }: BundleRun,
  settings: BundlerSettings,
  resolver: Resolver,
): Promise<Assembled> {
  const inAnyCheckout = (text: string): string => text.replaceAll(`${settings.checkout}/`, './')
  const imports = importsByKey(metafile, settings.root)
  const faults = spreadToImporters(imports, broken)
  const externalOf = (key: string): string | undefined =>
    sources.externals.get(key) ?? findHeld(key)?.file.external
  const chunk = readChunk(output, sources.keys, (key) => externalOf(key) !== undefined)
  // What reaches a broken file never runs. It is bundled anew when it is next wanted.
  const held = new Map(
    [...chunk.files].filter(([key]) => !sources.stubbed.has(key) && !faults.has(key)),
  )
  const servedBy = [...imports.keys()].filter((key) => externalOf(key) ?? findHeld(key)?.file.needs)
  const reachesServer = spreadToImporters(imports, new Map(servedBy.map((key) => [key, true])))
  for (const [key, file] of held) {
    file.external = sources.externals.get(key)
    file.tableKey = file.external && inAnyCheckout(file.external)
    if (reachesServer.has(key) && !file.external)
      file.needs = imports.get(key)!.filter((other) => other !== key && reachesServer.has(other))
  }

  const staticImports = importsByKey(metafile, settings.root, 'import-statement')
  const awaiting = [...chunk.files].filter(
    ([key, file]) => file.isAsync ?? findHeld(key)?.file.isAsync,
  )
  const reachesAwait = spreadToImporters(staticImports, new Map(awaiting))
  for (const [key, file] of held) if (reachesAwait.has(key)) file.isAsync = true

  const used = [...new Set(sources.stubbed.values())]
  const failed: Assembled['failed'] = []
  const working: [Dependency, key: string][] = []
  for (const [index, dependency] of entries.entries()) {
    const key = sources.entryKeys[index]
    if (faults.has(key)) failed.push([dependency.name, faults.get(key)!])
    else working.push([dependency, key])
  }
  if (working.length === 0) return { failed }

  const readsEnv = output.includes('import.meta.env') || used.some((holder) => holder.readsEnv)
  const draft = { hash: DRAFT_HASH, label: labelOf(working[0][0]), readsEnv }
  const find: FindHolding = (key) =>
    held.has(key) ? { holder: draft, file: held.get(key)! } : findHeld(key)
  const asyncKeys = [...reachesAwait.keys()].filter((key) => chunk.files.has(key) && find(key))
  const { code: unedited, modules } = leaveAwaitsToLoader(chunk.code, {
    keys: new Map(asyncKeys.map((key) => [chunk.files.get(key)!.run, key])),
    importsOf: (key) => staticImports.get(key)!,
    find,
    holder: draft,
    banner: bannerFor(entries[0].file),
  })
  const inputs = Object.keys(metafile.inputs)
  const named = restoreNames(applyInteropRule(unedited, inputs), inputs, (input) =>
    sources.texts.get(keyOfInput(input, settings.root)),
  )
  const edited = (await restoreModuleUrls(named, inputs, settings)).replace(
    NAMED_BY_PATH,
    inAnyCheckout,
  )
  const code = `${edited}var ${EXTERNALS} = {};\nexport { ${[...exportsOf(held)].join(', ')} };\n`
  const codes = working.map(([{ file }, key]) => entryCode(key, find, bannerFor(file)))
  const names = working.map(([{ name }]) => name)
  const moduleTable = JSON.stringify(modules)
  const modulesText = inAnyCheckout([names, codes, moduleTable].join())
  const hash = shortHash(settings.cacheKey + shortHash(code) + modulesText, 10)
  const withHash = (text: string): string => text.replaceAll(DRAFT_HASH, hash)
  const bytesOf = createSizer(metafile, imports, settings.root)
  const record: BundleRecord = {
    ...draft,
    hash,
    uses: used.map((holder) => holder.hash),
    entries: working.map(([dependency, key], index) => ({
      dependency: { ...dependency },
      code: withHash(codes[index]),
      bytes: bytesOf(key),
    })),
    asyncModules: JSON.parse(withHash(moduleTable)) as typeof modules,
    lazyImports: [...sources.lazyImports.values()],
    inputs: withManifests(
      [...sources.stamps].filter(([file]) => !faults.has(file)),
      settings.root,
      resolver,
    ),
    links: [
      ...working.map(([entry]) => linkOf(entry)),
      ...links.filter(([, importer]) => !faults.has(importer)),
    ],
  }
  return { made: { record, chunk: withHash(code), files: Object.fromEntries(held) }, failed }
}

const labelOf = ({ name, member, written }: Dependency): string =>
  member ? toFileName(written) : name

/** Gives an entry's share of the chunk. A file counts for the first entry that reaches it. */
function createSizer(
  { outputs }: Metafile,
  imports: Map<string, string[]>,
  root: string,
): (entry: string) => number {
  const { inputs } = Object.values(outputs).find(({ entryPoint }) => entryPoint)!
  const sizes = new Map(
    Object.entries(inputs).map(([input, size]) => [keyOfInput(input, root), size.bytesInOutput]),
  )
  const counted = new Set<string>()
  return (entry) =>
    postOrder([entry], (key) => imports.get(key) ?? [], counted).reduce(
      (sum, key) => sum + (sizes.get(key) ?? 0),
      0,
    )
}

const linkOf = ({ specifier, importer = '', file }: Dependency): Link => [
  specifier,
  importer,
  false,
  file,
]

function importsByKey(
  { inputs }: Metafile,
  root: string,
  kind?: ImportKind,
): Map<string, string[]> {
  const keys = new Map(Object.keys(inputs).map((input) => [input, keyOfInput(input, root)]))
  const imports = new Map<string, string[]>()
  for (const [input, key] of keys)
    imports.set(key, [
      ...new Set(
        inputs[input].imports
          .filter((each) => !kind || each.kind === kind)
          .flatMap((each) => keys.get(each.path) ?? []),
      ),
    ])
  return imports
}

/** Gives each file the value of one file among `values` that it reaches through its imports. */
function spreadToImporters<T>(
  imports: Map<string, string[]>,
  values: Map<string, T>,
): Map<string, T> {
  const spread = new Map(values)
  if (spread.size === 0) return spread
  const importers = new Map<string, string[]>()
  for (const [key, targets] of imports) {
    for (const target of targets) {
      if (importers.has(target)) importers.get(target)!.push(key)
      else importers.set(target, [key])
    }
  }
  for (const [key, value] of spread) {
    for (const importer of importers.get(key) ?? [])
      if (!spread.has(importer)) spread.set(importer, value)
  }
  return spread
}

function exportsOf(held: Map<string, HeldFile>): Set<string> {
  const names = new Set([EXTERNALS])
  for (const { run, exports = [] } of held.values()) {
    names.add(run)
    for (const [, variable] of exports) if (variable) names.add(variable)
  }
  return names
}

function withManifests(
  stamps: [string, Stamp][],
  root: string,
  { packages }: Resolver,
): BundleRecord['inputs'] {
  const inputs = Object.fromEntries(stamps)
  // The project's own manifest changes with every install, and says nothing about a bundle.
  const project = packages.around(root)
  for (const [file] of stamps) {
    const owner = packages.around(path.posix.dirname(file))
    if (!owner || owner === project) continue
    const manifest = `${owner.folder}/package.json`
    inputs[manifest] ??= readStamped(manifest).stamp
  }
  return inputs
}
