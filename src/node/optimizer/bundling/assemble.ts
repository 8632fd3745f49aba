/** From one run of esbuild to a bundle. */
import path from 'node:path'
import type { Metafile } from 'esbuild'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { postOrder } from '../../base/traverse.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import { chunkNameOf, type Bundle, type HeldFile, type Link, type Stamp } from '../bundle.ts'
import { cacheKeyOf } from '../cache/cache-key.ts'
import { readStamped } from '../cache/stamps.ts'
import type { Dependency } from '../dependencies.ts'
import type { Fault } from './failures.ts'
import { entryCode, EXTERNALS, type FindHolding } from './module-code.ts'
import { applyInteropRule, restoreModuleUrls } from './output-edits.ts'
import { readChunk } from './read-chunk.ts'
import { keyOfInput, type Sources } from './sources.ts'

export interface Run {
  entries: Dependency[]
  sources: Sources
  links: Link[]
  output: string
  metafile: Metafile
  findHeld: FindHolding
  /** By key, the files that were left empty. */
  broken: Map<string, Fault>
}

export interface Assembled {
  /** Its `readsEnv` says nothing yet about the bundles that it uses. */
  bundle: Bundle
  /** The entries that reach a broken file. */
  failed: Map<Dependency, Fault>
}

/** Stands for the bundle's hash in the code that goes into it. */
const OWN_HASH = 'own'

export async function assemble(
  { entries, sources, links, output, metafile, findHeld, broken }: Run,
  config: ResolvedConfig,
  resolver: Resolver,
): Promise<Assembled> {
  const imports = importsByKey(metafile, config.root)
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
    if (reachesServer.has(key) && !file.external)
      file.needs = imports.get(key)!.filter((other) => other !== key && reachesServer.has(other))
  }

  const inputs = Object.keys(metafile.inputs)
  const edited = await restoreModuleUrls(applyInteropRule(chunk.code, inputs), inputs, config)
  const code = `${edited}var ${EXTERNALS} = {};\nexport { ${[...exportsOf(held)].join(', ')} };\n`
  const uses = new Set(sources.stubbed.values())
  const find: FindHolding = (key) => {
    if (held.has(key)) return { hash: OWN_HASH, file: held.get(key)! }
    return findHeld(key)
  }
  const sizes = Object.entries(
    Object.values(metafile.outputs).find((each) => each.entryPoint)!.inputs,
  )
  const bytes = new Map(
    sizes.map(([input, size]) => [keyOfInput(input, config.root), size.bytesInOutput]),
  )
  const claimed = new Set<string>()
  /** A file counts for the first entry that reaches it. */
  const bytesOf = (entry: string): number =>
    postOrder([entry], (key) => imports.get(key) ?? [], claimed).reduce(
      (sum, key) => sum + (bytes.get(key) ?? 0),
      0,
    )
  const failed: Assembled['failed'] = new Map()
  const modules: Bundle['entries'] = []
  for (const [index, dependency] of entries.entries()) {
    const key = sources.entryKeys[index]
    if (faults.has(key)) failed.set(dependency, faults.get(key)!)
    else
      modules.push({
        dependency: { ...dependency },
        code: entryCode(key, find),
        bytes: bytesOf(key),
      })
  }

  const digests = [cacheKeyOf(config), shortHash(code), ...modules.map((each) => each.code)]
  const hash = shortHash([...digests, ...modules.map((each) => each.dependency.name)].join(), 10)
  for (const module of modules)
    module.code = module.code.replaceAll(`"./${chunkNameOf(OWN_HASH)}"`, `"./${chunkNameOf(hash)}"`)
  const files = Object.fromEntries(held)
  const bundle: Bundle = {
    hash,
    uses: [...uses],
    entries: modules,
    lazyImports: [...sources.lazyImports.values()],
    inputs: withManifests(
      [...sources.stamps].filter(([file]) => !faults.has(file)),
      config.root,
      resolver,
    ),
    links: [
      ...modules.map(({ dependency }) => linkOf(dependency)),
      ...links.filter(([, importer]) => !faults.has(importer)),
    ],
    readsEnv: code.includes('import.meta.env'),
    chunk: () => code,
    files: () => files,
  }
  return { bundle, failed }
}

const linkOf = ({ specifier, importer = '', file }: Dependency): Link => [
  specifier,
  importer,
  false,
  file,
]

function importsByKey({ inputs }: Metafile, root: string): Map<string, string[]> {
  const keys = new Map(Object.keys(inputs).map((input) => [input, keyOfInput(input, root)]))
  const imports = new Map<string, string[]>()
  for (const [input, key] of keys)
    imports.set(key, [
      ...new Set(inputs[input].imports.flatMap((each) => keys.get(each.path) ?? [])),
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
): Bundle['inputs'] {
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
