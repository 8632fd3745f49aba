/** Edits one entry of a JSON or YAML file and leaves every other byte. JSON is read as flow YAML. */
import { isMap, isNode, isScalar, parseDocument, type Pair, type YAMLMap } from 'yaml'
import { ProjectError } from '../base/diagnostics.ts'

export type DataFormat = 'json' | 'yaml'
type Range = [start: number, end: number]

export function parseYaml(text: string, file: string): unknown {
  const document = parseDocument(text, { prettyErrors: false })
  const [error] = document.errors
  if (!error) return document.toJS()
  const place = { file, source: text, at: error.pos[0] }
  throw new ProjectError('INVALID_YAML', `This is not valid YAML: ${error.message}.`, place)
}

/** How many keys of `path` the text has. */
export function depthOf(text: string, path: string[]): number {
  return follow(text, path).pairs.length
}

/** The value as it is written, with its quotes. */
export function sourceAt(text: string, path: string[]): string | undefined {
  const pair = follow(text, path).pairs[path.length - 1]
  return pair && text.slice(...valueSpan(text, pair))
}

export function sourceOf(value: string | boolean, format: DataFormat): string {
  const isPlain = format === 'yaml' && /^[a-z][\w./:-]*(?<!:)$/i.test(String(value))
  return isPlain ? String(value) : JSON.stringify(value)
}

/** Sets the value at `path` to `source`, and adds the keys that are missing. */
export function withEntry(
  text: string,
  path: string[],
  source: string,
  format: DataFormat,
): string {
  const { maps, pairs } = follow(text, path)
  const parent = pairs.at(-1)
  if (parent && pairs.length === path.length) return splice(text, valueSpan(text, parent), source)

  const keys = path.slice(pairs.length).map((key) => sourceOf(key, format))
  const map: YAMLMap | undefined = maps[pairs.length]
  const newline = text.includes('\r\n') ? '\r\n' : '\n'
  const step = /^[ \t]+(?=[^\s#])/m.exec(text)?.[0] ?? '  '
  if (map?.flow) return addToFlow(text, map, keys, source, { newline, step })

  const sibling = map?.items.at(-1)
  const anchor = sibling ?? parent
  const indent = anchor ? indentAt(text, keyStart(anchor)) + (sibling ? '' : step) : ''
  const lines = keys.map((key, depth) => `${indent}${step.repeat(depth)}${key}:`)
  const entry = `${lines.join(newline)} ${source}`
  if (!anchor) return text + (/[^\n]$/.test(text) ? newline : '') + entry + newline
  const line = lineEnd(text, valueSpan(text, anchor)[1])
  // Comments that are indented further belong to the entry above.
  const end = line + new RegExp(`^(?:\\r?\\n${indent} +#.*)*`).exec(text.slice(line))![0].length
  return splice(text, [end, end], newline + entry)
}

/** The reverse of adding an entry. */
export function withoutEntry(text: string, path: string[]): string {
  const { maps, pairs } = follow(text, path)
  if (pairs.length < path.length) return text
  const pair = pairs[path.length - 1]
  const { flow, items, range } = maps[path.length - 1]
  const end = valueSpan(text, pair)[1]
  if (!flow) {
    const start = text.lastIndexOf('\n', keyStart(pair)) + 1
    const before = text.slice(0, start)
    const after = text.slice(lineEnd(text, end))
    return after ? before + after.replace(/^\r?\n/, '') : before.replace(/\r?\n$/, '')
  }
  const index = items.indexOf(pair)
  if (index > 0) return splice(text, [valueSpan(text, items[index - 1])[1], end], '')
  if (items.length > 1) return splice(text, [keyStart(pair), keyStart(items[1])], '')
  return splice(text, [range![0], range![1]], '{}')
}

function addToFlow(
  text: string,
  map: YAMLMap,
  keys: string[],
  source: string,
  { newline, step }: { newline: string; step: string },
): string {
  const [start, end] = map.range!
  const last = map.items.at(-1)
  const isOneLine = !(last ? text.slice(start, keyStart(last)) : text.trim()).includes('\n')
  const indent = last ? indentAt(text, keyStart(last)) : indentAt(text, start) + step
  const gap = (depth: number): string => {
    if (isOneLine) return ' '
    return newline + (depth < 0 ? indentAt(text, start) : indent + step.repeat(depth))
  }
  const entryAt = (depth: number): string =>
    `${gap(depth)}${keys[depth]}: ` +
    (depth === keys.length - 1 ? source : `{${entryAt(depth + 1)}${gap(depth)}}`)
  if (!last) return splice(text, [start, end], `{${entryAt(0)}${gap(-1)}}`)
  const at = valueSpan(text, last)[1]
  return splice(text, [at, at], `,${entryAt(0)}`)
}

/** The entries along `path`, as far as they exist, and the map that each is looked up in. */
function follow(text: string, path: string[]): { maps: YAMLMap[]; pairs: Pair[] } {
  const maps: YAMLMap[] = []
  const pairs: Pair[] = []
  let node: unknown = parseDocument(text, { uniqueKeys: false }).contents
  for (const name of path) {
    if (!isMap(node)) break
    maps.push(node)
    const pair = node.items.findLast(({ key }) => isScalar(key) && key.value === name)
    if (!pair) break
    pairs.push(pair)
    node = pair.value
  }
  return { maps, pairs }
}

function keyStart({ key }: Pair): number {
  return isNode(key) ? key.range![0] : 0
}

/** A block's range runs on over the line break and the comments after it, which this leaves out. */
function valueSpan(text: string, { key, value }: Pair): Range {
  const [start, end] = (isNode(value) ? value : (key as YAMLMap)).range!
  const last = isMap(value) && !value.flow ? value.items.at(-1) : undefined
  if (last) return [start, valueSpan(text, last)[1]]
  return [start, start + text.slice(start, end).trimEnd().length]
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', offset) + 1))![0]
}

function lineEnd(text: string, offset: number): number {
  return offset + text.slice(offset).search(/\r?\n|$/)
}

function splice(text: string, [start, end]: Range, inserted: string): string {
  return text.slice(0, start) + inserted + text.slice(end)
}
