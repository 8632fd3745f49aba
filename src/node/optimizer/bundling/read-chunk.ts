/**
 * Makes esbuild's output hand out each file that it holds. Every file ends in a marker that imports
 * the file itself. esbuild then wraps the file in a function, and spells out in the marker that
 * function's name and the file's namespace object, which lists the variable behind each export.
 */
import { runInThisContext } from 'node:vm'
import { applyEdits, byPlace, type TextEdit } from '../../syntax/text-edits.ts'
import type { Binding, HeldFile } from '../bundle.ts'
import { unexpectedOutput } from './unexpected-output.ts'

export const SELF = 'subito:self'
/** The comment that esbuild puts before the code of the run's entry point. */
export const ROOT = 'subito:(root)'

/**
 * The number is text, since esbuild would print 1000 as `1e3`. The comment overrules a file's own:
 * esbuild would read that map, and any file that it names, past the file guard.
 */
export const markerCode = (index: number, self = SELF): string =>
  `\n;__subito_file__("${index}", () => import(${JSON.stringify(self)})); //# sourceMappingURL=data:,{}`
export const MARKER_IN_SOURCE = /\n;__subito_file__\("\d+", .*$/

export const rootCode = (specifiers: string[]): string =>
  specifiers.map((each) => `__subito_root__(() => import(${JSON.stringify(each)}));`).join('\n')

const NAME = String.raw`[^\s(),.;[\]]+`
const MARKER = new RegExp(
  String.raw`__subito_file__\("(\d+)", \(\) => (?:Promise\.resolve\(\)\.then\(\(\) => (?:\((${NAME})\(\), (${NAME})\)|__toESM\d*\((${NAME})\(\)(?:, 1)?\))\)|(${NAME})\(\)\.then\(\(\) => (${NAME})\))\);`,
  'g',
)
const NAMESPACE = new RegExp(
  String.raw`\nvar (${NAME}) = \{\};(?:\n__export\d*\(\1, \{\n([^]*?)\n\}\);)?`,
  'g',
)
const GETTER = new RegExp(
  String.raw`^ {2}\[?(.+?)\]?: \(\) => (?:(${NAME})(?:\.(${NAME})|\[(.+)\])?|.*?),?$`,
  'gm',
)
const STAR = new RegExp(
  String.raw`__reExport\d*\((${NAME}), (?:__toESM\d*\((${NAME})\(|(${NAME})\))`,
  'g',
)

export interface ReadChunk {
  /** Without the markers. Every line is where it was. */
  code: string
  /** By key, for every marked file. */
  files: Map<string, HeldFile>
}

/** `keys` has the key of each marker's number. */
export function readChunk(
  output: string,
  keys: readonly string[],
  isExternal: (key: string) => boolean,
): ReadChunk {
  const edits: TextEdit[] = []
  const blank = (start: number, end: number): void =>
    void edits.push({ start, end, text: output.slice(start, end).replace(/.+/g, '') })
  const files = new Map<string, HeldFile>()
  /** By the name of a file's namespace object or, for CommonJS, of its function. */
  const keysByName = new Map<string, string>()

  for (const match of output.matchAll(MARKER)) {
    const [marker, index, init, namespace, require, asyncInit, asyncNamespace] = match
    const key = keys[Number(index)]
    blank(match.index, match.index + marker.length)
    keysByName.set(require ?? namespace ?? asyncNamespace, key)
    if (require) files.set(key, { run: require })
    else files.set(key, { run: init ?? asyncInit, exports: [], isAsync: !init || undefined })
  }
  for (const [, namespace, require, other] of output.matchAll(STAR)) {
    const [file, target] = [files.get(keysByName.get(namespace)!), keysByName.get(require ?? other)]
    if (file && target) (file.stars ??= []).push(target)
  }

  const externals = externalsByVariable(output, keysByName, isExternal)
  const mentions = countNamespaceMentions(output)
  for (const match of output.matchAll(NAMESPACE)) {
    const [block, namespace, getters = ''] = match
    const file = files.get(keysByName.get(namespace)!)
    if (!file?.exports) continue
    for (const binding of readGetters(getters)) {
      const [name, variable, property] = binding
      const external = property !== undefined && externals.get(variable!)
      if (external) (file.forwards ??= []).push([name, external, property])
      else file.exports.push(binding)
    }
    // Unless code reads the object, its getters would only cost time at each page load.
    if (mentions.get(namespace) === (getters ? 3 : 2))
      blank(match.index, match.index + block.length)
  }

  const lastRootCall = output.lastIndexOf('\n__subito_root__(')
  blank(output.lastIndexOf(`// ${ROOT}\n`), output.indexOf('\n', lastRootCall + 1))
  const code = applyEdits(output, edits.sort(byPlace))
  if (/__subito_(?:file|root)__\((?:"\d|\(\))/.test(code))
    throw unexpectedOutput('a marker in its known form')
  return { files, code }
}

function readGetters(getters: string): Binding[] {
  return [...getters.matchAll(GETTER)].map(([, key, variable, property, quoted]): Binding => {
    const name = valueOf(key)
    if (!variable) return [name]
    return property || quoted ? [name, variable, valueOf(property ?? quoted)] : [name, variable]
  })
}

/** JavaScript has escapes that JSON lacks. The text is one string literal, so nothing else runs. */
const valueOf = (key: string): string =>
  /^["'`]/.test(key) ? (runInThisContext(key) as string) : key

function externalsByVariable(
  output: string,
  keysByName: Map<string, string>,
  isExternal: (key: string) => boolean,
): Map<string, string> {
  const externals = new Map<string, string>()
  const assignment = new RegExp(String.raw` (import_${NAME}) = __toESM\d*\((${NAME})\(`, 'g')
  for (const [, variable, require] of output.matchAll(assignment)) {
    const key = keysByName.get(require)
    if (key && isExternal(key)) externals.set(variable, key)
  }
  return externals
}

/** esbuild names each of them `<file>_exports`, with a number when the name is taken. */
function countNamespaceMentions(output: string): Map<string, number> {
  const counts = new Map<string, number>()
  for (const { 0: ending, index } of output.matchAll(/_exports\d*/g)) {
    let start = index
    while (/[\w$]/.test(output[start - 1])) start--
    const name = output.slice(start, index + ending.length)
    counts.set(name, (counts.get(name) ?? 0) + 1)
  }
  return counts
}
