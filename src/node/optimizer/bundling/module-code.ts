/** The small modules through which the page, and later bundles, reach a file that a chunk holds. */
import { shortHash } from '../../base/hash.ts'
import type { BundleRecord, HeldFile } from '../bundle.ts'

export type Holder = Pick<BundleRecord, 'hash' | 'label' | 'readsEnv'>

/** A file with the bundle that holds it. */
export interface Holding {
  holder: Holder
  file: HeldFile
}
export type FindHolding = (key: string) => Holding | undefined

/** Each chunk exports this object. It takes the namespaces of the modules that the server serves. */
export const EXTERNALS = '__subito_externals__'
/** Before a key, a specifier for the file that has it. */
export const HELD_PREFIX = 'subito:held:'

const quote = (text: string): string => JSON.stringify(text)
export const chunkOf = ({ label, hash }: Holder): string => quote(`./${label}.js?chunk=${hash}`)

/** The name of the module that only runs a file. It starts with the hash of the bundle that has the module. */
export const runnerName = ({ hash }: Holder, { holder, file }: Holding): string =>
  `${hash}--${shortHash(holder.hash === hash ? file.run : holder.hash + file.run, 10)}`
export const runnerOf = (holder: Holder, holding: Holding): string =>
  quote(`./${runnerName(holder, holding)}.js`)

export const runCode = ({ holder, file }: Holding, awaits = false): string =>
  `import { ${file.run} as run } from ${chunkOf(holder)}; ${awaits ? 'await ' : ''}run();`

/** Takes the place of a file in a later bundle, so that the file keeps its one instance. */
export function stubCode(holding: Holding): string {
  const { holder, file } = holding
  if (!file.exports)
    return `import { ${file.run} as run } from ${chunkOf(holder)}; module.exports = run()`
  const stars = (file.stars ?? []).map((key) => `export * from ${quote(HELD_PREFIX + key)};`)
  const exports = exportsCode(holding, (key) => quote(HELD_PREFIX + key))
  return [file.isAsync ? '' : runCode(holding), ...exports, ...stars].join('\n')
}

/** What the page imports for a dependency. It has no state of its own. */
export function entryCode(key: string, find: FindHolding, banner: string): string {
  const holding = find(key)!
  const stars = reachedFrom(key, find, (file) => file.stars).filter(({ file }) => file.external)
  return [
    holding.file.isAsync
      ? `import ${runnerOf(holding.holder, holding)};`
      : banner + runWithExternals(key, find),
    ...exportsCode(holding, (external) => find(external)!.file.external!),
    ...stars.map(({ file }) => `export * from ${file.external};`),
    '',
  ].join('\n')
}

/**
 * Stylesheets and other modules of the server are imported here and not by the chunk, which also
 * holds files that the page may never run.
 */
export function runWithExternals(key: string, find: FindHolding): string {
  const provided = reachedFrom(key, find, ({ needs }) => needs)
    .filter(({ file }) => file.external)
    .flatMap(({ holder, file }, index) => [
      `import * as external${index} from ${file.external};`,
      `import { ${EXTERNALS} as table${index} } from ${chunkOf(holder)};`,
      `table${index}[${quote(file.tableKey!)}] = external${index};`,
    ])
  return [...provided, runCode(find(key)!)].join('\n')
}

/** Depth first, which is the order in which imports run. */
function reachedFrom(
  start: string,
  find: FindHolding,
  edgesOf: (file: HeldFile) => string[] | undefined,
): Holding[] {
  const reached = new Map<string, Holding>()
  for (const pending = [start]; pending.length > 0;) {
    const key = pending.pop()!
    const holding = !reached.has(key) && find(key)
    if (!holding) continue
    reached.set(key, holding)
    pending.push(...(edgesOf(holding.file) ?? []).toReversed())
  }
  return [...reached.values()]
}

function exportsCode({ holder, file }: Holding, sourceOf: (external: string) => string): string[] {
  const live: string[] = []
  const rest = (file.forwards ?? []).map(
    ([name, external, imported]) =>
      `export { ${quote(imported)} as ${quote(name)} } from ${sourceOf(external)};`,
  )
  for (const [index, [name, variable, property]] of (file.exports ?? []).entries()) {
    if (variable && property === undefined) {
      live.push(`${variable} as ${quote(name)}`)
      continue
    }
    // A name that comes from CommonJS is read once, after that module has run.
    // Through the namespace, since `run` sets the variable and a pack copies named imports before that.
    if (variable) rest.push(`import * as from${index} from ${chunkOf(holder)};`)
    const value = variable ? `from${index}.${variable}[${quote(property!)}]` : 'undefined'
    rest.push(`const value${index} = ${value}; export { value${index} as ${quote(name)} };`)
  }
  return [
    live.length > 0 ? `export { ${live.join(', ')} } from ${chunkOf(holder)};` : 'export {};',
    ...rest,
  ]
}

/** Stands in a chunk for a module of the server. `source` is what follows `from` in its import. */
export function externalCode(source: string): string {
  return `const all = ${EXTERNALS}[${quote(source)}] ?? {};
Object.defineProperty(exports, "__esModule", { value: true });
for (const key of Reflect.ownKeys(all))
  if (typeof key === "string" && key !== "__esModule")
    Object.defineProperty(exports, key, { enumerable: true, get: () => all[key] });`
}
