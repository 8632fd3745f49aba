/** Replaces `import.meta.glob` calls with objects that import the matching files. */
import path from 'node:path'
import type { ProgramNode } from 'rollup'
import { withoutQuery } from '../../../shared/urls.ts'
import { isAbsolutePath, relativePath } from '../../base/paths.ts'
import { exportNameCode } from '../../syntax/names.ts'
import { byPlace, type TextEdit } from '../../syntax/text-edits.ts'
import { createFileSet, type FileSet } from './file-set.ts'
import { findGlobCalls, type GlobCall } from './glob-calls.ts'

export interface Expansion {
  /** In source order. */
  edits: TextEdit[]
  /** The statements that eager calls need in front of the code. */
  imports: string
  fileSets: FileSet[]
  /** The folders whose entries the result depends on. */
  folders: Set<string>
}

/** `resolvePattern` gives the absolute form of a pattern that starts with an alias. */
export async function expandGlobs(
  program: ProgramNode,
  { code, id, root }: { code: string; id: string; root: string },
  resolvePattern: (pattern: string) => Promise<string | undefined>,
): Promise<Expansion | undefined> {
  const calls = findGlobCalls(program, code, id)
  if (calls.length === 0) return undefined
  const ownFile = withoutQuery(id)
  const ownFolder = isAbsolutePath(ownFile) ? path.posix.dirname(ownFile) : undefined
  const imports: string[] = []
  const edits: TextEdit[] = []
  const fileSets: FileSet[] = []
  const folders = new Set<string>()

  for (const call of calls) {
    const { base, query } = call.options
    const baseFolder = base && path.posix.join(base[0] === '/' ? root : (ownFolder ?? root), base)
    const start = baseFolder || ownFolder
    const fileSet = await fileSetOf(call, resolvePattern, start, root)
    const files = (await fileSet.list()).filter((file) => file !== ownFile)
    const hasRelativeKeys = baseFolder || call.patterns.every((pattern) => /^[.!]/.test(pattern))
    const members = files.map((file) => {
      const key = hasRelativeKeys
        ? relativeSpecifier(start ?? root, file)
        : relativeSpecifier(root, file).replace(/^\.\//, '/')
      const specifier = (ownFolder ? relativeSpecifier(ownFolder, file) : file) + query
      return `${JSON.stringify(key)}: ${valueCode(call, JSON.stringify(specifier), imports)}`
    })
    // A call, unlike a parenthesis, cannot continue a line that lacks its semicolon.
    const text = `/* @__PURE__ */ Object.assign({${members.join(', ')}})`
    edits.push({ start: call.start, end: call.end, text })
    fileSets.push(fileSet)
    for (const folder of [...fileSet.folders, ...files.map(path.posix.dirname)]) folders.add(folder)
  }

  return { edits: edits.sort(byPlace), imports: imports.join(''), fileSets, folders }
}

/** `start` is the folder of relative patterns. A virtual module has none. */
async function fileSetOf(
  { patterns, options, fail }: GlobCall,
  resolve: (pattern: string) => Promise<string | undefined>,
  start: string | undefined,
  root: string,
): Promise<FileSet> {
  const including: string[] = []
  const excluding: string[] = []
  for (const written of patterns) {
    const isExcluding = written[0] === '!'
    const pattern = isExcluding ? written.slice(1) : written
    let absolute: string
    if (/^\.\.?\//.test(pattern)) {
      const folder =
        start ?? fail(`a virtual module has no folder, so start "${pattern}" with "/".`)
      absolute = path.posix.join(folder, pattern)
    } else if (pattern.startsWith('**') && isExcluding) absolute = pattern
    else if (pattern.startsWith('**') || pattern[0] === '/')
      absolute = path.posix.join(root, pattern)
    else {
      absolute =
        (await resolve(pattern)) ??
        fail(`the pattern "${pattern}" must start with "./", "../", "/" or an alias.`)
    }
    ;(isExcluding ? excluding : including).push(absolute)
  }
  return createFileSet(including, excluding, { ...options, root })
}

function relativeSpecifier(folder: string, file: string): string {
  const relative = relativePath(folder, file)
  return relative.startsWith('../') || isAbsolutePath(relative) ? relative : `./${relative}`
}

/** An eager call adds its import statement to `imports`. */
function valueCode({ options, keysOnly }: GlobCall, specifier: string, imports: string[]): string {
  const name = options.import === '*' ? undefined : options.import
  if (keysOnly) return '0'
  if (!options.eager) {
    const pick = name ? `.then((module) => module[${JSON.stringify(name)}])` : ''
    return `() => import(${specifier})${pick}`
  }
  const local = `__glob_${imports.length}`
  const exported = name && exportNameCode(name)
  imports.push(
    `import ${exported ? `{ ${exported} as ${local} }` : `* as ${local}`} from ${specifier};`,
  )
  return local
}
