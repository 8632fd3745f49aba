import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import type { JsonOptions } from '../api/script-options.ts'
import { stripBom } from '../base/text.ts'
import { isPlainObject } from '../base/values.ts'
import { parseJson } from '../syntax/json.ts'
import { isIdentifierName, propertyKeyCode } from '../syntax/names.ts'

/** From about this size, `JSON.parse` is faster than the same data as a literal. */
const STRINGIFY_FROM = 10_000

export function jsonPlugin(config: ResolvedConfig): Plugin {
  return {
    name: 'vite:json',
    transform: {
      filter: {
        id: {
          include: /\.json(?:$|\?)/i,
          // Other plugins have made these modules into code.
          exclude: /[?&](?:raw|url|(?:no-)?inline|(?:shared)?worker|commonjs-[\w-]+)(?:[&?]|$)/,
        },
      },
      handler(text, id) {
        if (config.assetsInclude(id)) return undefined
        const data = parseJson(text, id)
        const isOneLongValue =
          text.length >= STRINGIFY_FROM &&
          config.json.stringify !== false &&
          !(config.json.namedExports && isPlainObject(data))
        // In dev its white space does no harm, so the text need not be written anew.
        const code =
          isOneLongValue && config.command === 'serve'
            ? `export default JSON.parse(${literalOf(stripBom(text))});\n`
            : jsonToModule(data, config.json)
        return { code, map: { mappings: '' } }
      },
    },
  }
}

/** In single quotes JSON needs few escapes, and a line break in it can only be white space. */
function literalOf(json: string): string {
  return `'${json.replace(/['\\]/g, '\\$&').replace(/[\n\r]/g, ' ')}'`
}

export function jsonToModule(data: unknown, { namedExports, stringify }: JsonOptions): string {
  if (!namedExports || !isPlainObject(data))
    return `export default ${valueCode(data, stringify)};\n`
  const lines: string[] = []
  const members = Object.entries(data).map(([key, value], index) => {
    const code = valueCode(value, stringify)
    const name = propertyKeyCode(key)
    if (key === 'default' || !isIdentifierName(key)) return `${name}: ${code}`
    // A local name of our own lets a key be `class` or `JSON`.
    lines.push(`const $${index} = ${code};\nexport { $${index} as ${key} };\n`)
    return `${name}: $${index}`
  })
  return `${lines.join('')}export default {${members.join(', ')}};\n`
}

function valueCode(value: unknown, stringify: JsonOptions['stringify']): string {
  const json = JSON.stringify(value)
  if (typeof value !== 'object' || value === null) return json
  const isParsed = stringify === 'auto' ? json.length >= STRINGIFY_FROM : stringify
  return isParsed || json.includes('"__proto__":')
    ? `/* @__PURE__ */ JSON.parse(${JSON.stringify(json)})`
    : json
}
