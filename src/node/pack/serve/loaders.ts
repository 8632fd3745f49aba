/**
 * The small uncached modules that bring packs to a page. They import their packs statically, so a
 * script's graph runs before `DOMContentLoaded`. Inline members can see a loader's variables, and
 * so those have reserved names.
 */
import { HAS_TOP_LEVEL_AWAIT } from '../../../shared/module-record.ts'
import type { Collection } from '../collect/collection.ts'
import { PACK_QUERY } from '../markers.ts'
import { packCode } from '../split/packs.ts'
import type { PackResponse } from '../responses/cache.ts'

const quote = (text: string): string => JSON.stringify(text)

/** For the runtime's own requests: dynamic imports and hot updates. */
export function responseCode(response: PackResponse): Buffer {
  return loaderCode(response, ['export default __subito_response__;'])
}

/**
 * Stands in for a module that the browser's own loader asked for: it runs the instance in the
 * registry, and exports its values.
 */
export function facadeCode(
  response: PackResponse,
  { url, runtimeUrl }: { url: string; runtimeUrl: string },
): Buffer {
  const { members } = response.collection
  const isAsync = [...members.values()].some(({ module }) => module.shape[2] & HAS_TOP_LEVEL_AWAIT)
  const run = isAsync ? 'await __subito__.runAsync' : '__subito__.run'
  const { own: names, forwarded } = response.collection.exports
  const lines = [
    `import * as __subito__ from ${quote(runtimeUrl)};`,
    `const __subito_live__ = (${run}(__subito_response__, ${quote(url)})).namespace;`,
    ...forwarded,
    ...names.map(
      (name, index) => `let __subito_${index}__; export { __subito_${index}__ as ${quote(name)} };`,
    ),
    `__subito__.keepLive(() => { ${names.map((name, index) => `__subito_${index}__ = __subito_live__[${quote(name)}];`).join(' ')} });`,
  ]
  return loaderCode(response, lines)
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

function loaderCode(
  { id, collection, files, inline, folder }: PackResponse,
  rest: string[],
): Buffer {
  const root = collection.root.url
  const natives = [...collection.natives.keys()]
  const urls = files.map((pack) => quote(`${folder}${pack.id}.js`))
  const packs = urls.map((url, index) => `[${url}, ${packName(index)}]`)
  const fields = [
    `id: ${quote(id)}`,
    `root: ${quote(root)}`,
    `packs: [${[...packs, '[import.meta.url, __subito_inline__]']}]`,
    linkFields(collection, natives),
  ]
  const lines = [
    ...natives.map((key, index) => nativeImport(collection, key, index)),
    ...urls.map((url, index) => `import ${packName(index)} from ${url};`),
    `const __subito_response__ = { ${fields.join(', ')} };`,
    ...rest,
    `//# sourceMappingURL=./${inline.id}.map?${PACK_QUERY}`,
  ]
  return packCode('const __subito_inline__ = ', inline, lines.join('\n'))
}

function packName(index: number): string {
  return `__subito_pack_${index}__`
}

function nativeImport({ natives }: Collection, key: string, index: number): string {
  return `import * as __subito_native_${index}__ from ${natives.get(key)};`
}

/** The fields of a response that say where imports lead. */
function linkFields({ urls }: Collection, natives: string[]): string {
  const namespaces = natives.map((key, index) => `[${quote(key)}, __subito_native_${index}__]`)
  return `urls: ${JSON.stringify([...urls])}, natives: [${namespaces}]`
}
