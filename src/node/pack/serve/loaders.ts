/**
 * The small uncached modules that bring packs to a page. They import their packs statically, so a
 * script's graph runs before `DOMContentLoaded`. Inline members can see a loader's variables, and
 * so those have reserved names.
 */
import { EXPORTS_ALL, HAS_TOP_LEVEL_AWAIT } from '../../../shared/evaluator/record.ts'
import type { Collection } from '../collect/collection.ts'
import type { Stage } from '../collect/stages.ts'
import { packCode, type Pack } from '../split/packs.ts'
import type { Shipment } from '../ship/store.ts'

const quote = (text: string): string => JSON.stringify(text)

/** For the runtime's own requests: dynamic imports and hot updates. */
export function shipmentCode(shipment: Shipment): Buffer {
  return loaderCode(shipment, ['export default __subito_shipment__;'])
}

/**
 * Stands in for a module that the browser's own loader asked for: it runs the instance in the
 * registry, and exports its values. With `isThenable`, `import()` gives the live namespace.
 */
export function facadeCode(
  shipment: Shipment,
  { url, runtimeUrl, isThenable }: { url: string; runtimeUrl: string; isThenable: boolean },
): Buffer {
  const { members } = shipment.collection
  const isAsync = [...members.values()].some(({ module }) => module.shape[2] & HAS_TOP_LEVEL_AWAIT)
  const run = isAsync ? 'await __subito__.runAsync' : '__subito__.run'
  const { names, nativeStars } = exportsOf(shipment.collection)
  const lines = [
    `import * as __subito__ from ${quote(runtimeUrl)};`,
    `const __subito_live__ = (${run}(__subito_shipment__, ${quote(url)})).namespace;`,
    ...nativeStars.map((source) => `export * from ${source};`),
    ...[...names].map(
      (name, index) => `let __subito_${index}__; export { __subito_${index}__ as ${quote(name)} };`,
    ),
    `__subito__.keepLive(() => { ${[...names].map((name, index) => `__subito_${index}__ = __subito_live__[${quote(name)}];`).join(' ')} });`,
  ]
  if (isThenable && !names.has('then')) {
    lines.push(
      'function __subito_then__(resolve) { resolve(__subito__.unwrapFacade(this, __subito_live__)) }',
      'export { __subito_then__ as then };',
    )
  }
  return loaderCode(shipment, lines)
}

/** Has the browser fetch and compile these packs and chunks now, and then ask for more. It runs no module. */
export function aheadCode(urls: string[]): string {
  return urls.map((url) => `import ${quote(url)};\n`).join('')
}

/** Sent in place of a loader when the module at `url` is the browser's to load. */
export function forwardingCode(url: string, hasDefault: boolean): string {
  const rest = hasDefault ? `export { default } from ${quote(url)};\n` : ''
  return `export * from ${quote(url)};\n${rest}`
}

export function syntaxErrorCode(message: string): string {
  return `throw new SyntaxError(${quote(message)});\n`
}

/** Follows a facade, for whoever reads it. The last pragma counts, so the module's own are spoiled. */
export function sourceComment(code: string): string {
  const text = code.replaceAll('*/', '*\\/').replace(/[#@](?= source(?:Mapping)?URL=)/g, '')
  return `\n/* The code above runs this module from a pack. Ask with "Accept: text/javascript" for it alone.\n${text}\n*/\n`
}

/**
 * Runs the packed modules that come before a foreign one. The runtime learns of no others, so nothing
 * can run those too soon. `stages` are this one and those that follow.
 */
export function stageCode(
  { collection, files, inline, folder }: Omit<Shipment, 'stages'>,
  stages: Stage[],
  runtimeUrl: string,
): string {
  const [stage] = stages
  const later = new Set(stages.map(({ foreign }) => foreign))
  const natives = [...collection.natives.keys()].filter((key) => !later.has(key))
  const packs = [...files, inline]
  return [
    `import { run } from ${quote(runtimeUrl)};`,
    ...natives.map((key, index) => nativeImport(collection, key, index)),
    ...packs.map((pack, index) => packImport(folder, pack, index)),
    `const names = new Set(${JSON.stringify(stage.members.map(({ name }) => name))});`,
    `const members = [${packs.map((_, index) => packName(index))}].flat().filter(([name]) => names.has(name));`,
    `const shipment = { id: "", packs: [members], ${linkFields(collection, natives)} };`,
    `for (const root of ${JSON.stringify(stage.roots.map(({ url }) => url))}) run({ ...shipment, root }, root);`,
  ].join('\n')
}

function loaderCode(shipment: Shipment, rest: string[]): Buffer {
  const { id, collection, files, inline, folder, stages } = shipment
  const root = collection.root.url
  const orderless = [...collection.natives.keys()].filter((key) => !collection.foreign.has(key))
  const natives = [...orderless, ...stages.map(({ foreign }) => foreign)]
  const fields = [
    `id: ${quote(id)}`,
    `root: ${quote(root)}`,
    `packs: [${[...files.map((_, index) => packName(index)), '__subito_inline__']}]`,
    linkFields(collection, natives),
  ]
  const lines = [
    ...orderless.map((key, index) => nativeImport(collection, key, index)),
    ...files.map((pack, index) => packImport(folder, pack, index)),
    // The browser runs these in order, with nothing in between.
    ...stages.flatMap(({ url, foreign }, at) => [
      ...(url ? [`import ${quote(url)};`] : []),
      nativeImport(collection, foreign, orderless.length + at),
    ]),
    `const __subito_shipment__ = { ${fields.join(', ')} };`,
    ...rest,
    `//# sourceMappingURL=${folder}${inline.id}.map`,
  ]
  return packCode('const __subito_inline__ = ', inline, lines.join('\n'))
}

function packName(index: number): string {
  return `__subito_pack_${index}__`
}

function packImport(folder: string, { id }: Pack, index: number): string {
  return `import ${packName(index)} from ${quote(`${folder}${id}.js`)};`
}

function nativeImport({ natives }: Collection, key: string, index: number): string {
  return `import * as __subito_native_${index}__ from ${natives.get(key)};`
}

/** The fields of a shipment that say where imports lead. */
function linkFields({ urls }: Collection, natives: string[]): string {
  const namespaces = natives.map((key, index) => `[${quote(key)}, __subito_native_${index}__]`)
  return `urls: ${JSON.stringify([...urls])}, natives: [${namespaces}]`
}

function exportsOf({ root, members, urls, natives }: Collection): {
  names: Set<string>
  nativeStars: string[]
} {
  const names = new Set<string>()
  const nativeStars: string[] = []
  const sources = new Set([root])
  for (const source of sources) {
    const [imports, exports] = source.module.shape
    for (const [name] of exports) if (source === root || name !== 'default') names.add(name)
    for (const [specifier, use] of imports) {
      if (use !== EXPORTS_ALL) continue
      const url = urls.get(specifier) ?? specifier
      const star = members.get(url)
      if (star) sources.add(star)
      else nativeStars.push(natives.get(url)!)
    }
  }
  return { names, nativeStars }
}
