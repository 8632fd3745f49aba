import type { PluginContext } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { isFile } from '../base/paths.ts'
import type { Assets } from '../output/assets.ts'
import { exportNameCode } from '../syntax/names.ts'

/** Node has it, but only the DOM's types describe it. */
declare const WebAssembly: {
  compile(bytes: Buffer): Promise<object>
  Module: Record<
    'imports' | 'exports',
    (module: object) => Record<'module' | 'name' | 'kind', string>[]
  >
}

/** What an imported module gets from the engine, under names that start with `wasm:`. */
const BUILT_INS = JSON.stringify({
  builtins: ['js-string'],
  importedStringConstants: 'wasm:js/string-constants',
})
/** JavaScript imports a global's value. Another WebAssembly module needs the global itself, and finds it here. */
const GLOBALS = '__wasm_globals__'

const FROM_DATA_URL = `const bytes = Uint8Array.from(atob(url.slice(url.indexOf(",") + 1)), (character) => character.charCodeAt(0));
  return (await WebAssembly.instantiate(bytes, imports, options)).instance;`

// Streaming insists on the media type, which not every host sends.
const FROM_NETWORK = `const response = await fetch(url);
  if (!response.ok) throw new Error("Could not load " + url + ": status " + response.status);
  const result = response.headers.get("content-type") === "application/wasm"
    ? WebAssembly.instantiateStreaming(response, imports, options)
    : WebAssembly.instantiate(await response.arrayBuffer(), imports, options);
  return (await result).instance;`

/** `./a.wasm?init` gives a function that makes an instance, and `./a.wasm` an instance's exports. */
export function wasmPlugin(config: ResolvedConfig, assets: Assets): Plugin[] {
  function initCode(context: PluginContext, target: string): string {
    const publicFile = isFile(target) ? undefined : assets.publicFileOf(target)
    // A server cannot fetch its own assets, so it gets the bytes.
    const isServer = context.environment.config.consumer === 'server'
    const url =
      publicFile && !isServer
        ? assets.publicUrlOf(target)
        : assets.urlOf(context, publicFile ?? target, { postfix: isServer ? '?inline' : '' })
    return `async function init(imports, options) {
  const url = ${JSON.stringify(url)};
  ${url.startsWith('data:') ? FROM_DATA_URL : FROM_NETWORK}
}\n`
  }

  return [
    {
      name: 'vite:wasm-helper',
      load: {
        filter: { id: /\.wasm\?init(?:&|$)/i },
        handler(id) {
          return `export default ${initCode(this, withoutQuery(id))}`
        },
      },
    },
    {
      name: 'vite:wasm-fallback',
      load: {
        // Plugins for WebAssembly come first.
        order: 'post',
        filter: { id: /^[^\0?]*\.wasm$/i },
        async handler(id) {
          if (config.assetsInclude(id) || !isFile(id)) return undefined
          return (await instanceCode(assets.read(this, id), id)) + initCode(this, id)
        },
      },
    },
  ]
}

/** A module that passes its imports to the instance, and has the instance's exports. */
async function instanceCode(bytes: Buffer, file: string): Promise<string> {
  const compiled = await WebAssembly.compile(bytes).catch((cause: Error) => {
    const message = `This file cannot be read as WebAssembly: ${cause.message}\nImport it with ?init to leave that to the browser.`
    throw new ProjectError('INVALID_WASM', message, { file, cause })
  })
  const sources = new Set(WebAssembly.Module.imports(compiled).map(({ module }) => module))
  const specifiers = [...sources].filter((source) => !source.startsWith('wasm:'))
  const imports = specifiers.map((specifier, index) => {
    const own = `import${index}`
    const value = /\.wasm$/i.test(specifier) ? `{ ...${own}, ...Object(${own}).${GLOBALS} }` : own
    return `[${JSON.stringify(specifier)}]: ${value}`
  })
  const exports = WebAssembly.Module.exports(compiled)
  return [
    ...specifiers.map(
      (specifier, index) => `import * as import${index} from ${JSON.stringify(specifier)};`,
    ),
    `const instance = await init({${imports.join(', ')}}, ${BUILT_INS});`,
    ...exports.map(({ name, kind }, index) => {
      const value = `instance.exports[${JSON.stringify(name)}]${kind === 'global' ? '.value' : ''}`
      return `const export${index} = ${value};\nexport { export${index} as ${exportNameCode(name)} };`
    }),
    exports.some(({ kind }) => kind === 'global')
      ? `export const ${GLOBALS} = instance.exports;`
      : '',
    '',
  ].join('\n')
}
