/**
 * Turns an ES module into the body of an async function, in the format that module runners run.
 * Vitest's coverage and messages match the names of its variables, so they are spelled as Vite's.
 */
import type * as ESTree from 'estree'
import type MagicString from 'magic-string'
import {
  ssrDynamicImportKey,
  ssrExportAllKey,
  ssrImportKey,
  ssrImportMetaKey,
  ssrModuleExportsKey,
} from '../../shared/runner/protocol.ts'
import { requireDependency } from '../base/require.ts'
import { isTopLevel, walkScopes, type Visit } from './function-form/references.ts'
import { isIdentifierName } from './names.ts'
import type { Located } from './syntax-tree.ts'

export interface RunnerForm {
  code: string
  /** They lead to the ES module. Empty unless they were asked for. */
  mappings: string
  deps: string[]
  dynamicDeps: string[]
}

type Import = ESTree.ImportDeclaration | ESTree.ExportAllDeclaration | ESTree.ExportNamedDeclaration

const DEFAULT_VARIABLE = '__vite_ssr_export_default__'
const STATEMENT_LIST = /^(?:Program|BlockStatement|StaticBlock|SwitchCase)$/

const nameOf = (node: ESTree.Identifier | ESTree.Literal): string =>
  node.type === 'Identifier' ? node.name : String(node.value)
const memberOf = (owner: string, name: string): string =>
  isIdentifierName(name) ? `${owner}.${name}` : `${owner}[${JSON.stringify(name)}]`

export function toRunnerForm(
  program: ESTree.Program,
  source: string,
  wantsMap: boolean,
): RunnerForm {
  const { default: Text } = requireDependency<typeof import('magic-string')>('magic-string')
  const text = new Text(source)
  const statements = program.body as Located<ESTree.Program['body'][number]>[]
  /** The code that reads each imported variable, and each export. */
  const [imported, exported] = [new Map<string, string>(), new Map<string, string>()]
  const imports = statements.filter((each) => 'source' in each && each.source) as Located<Import>[]
  if (source.startsWith('#!')) text.update(0, 2, '//')
  for (const [index, each] of imports.entries())
    text.update(each.start, each.end, importCode(each, index, imported, exported))

  const dynamicDeps = new Set<string>()
  const uses: Visit[] = []
  const top = walkScopes(program, (visit) => {
    const { node } = visit
    if (node.type === 'Identifier' && imported.has(node.name)) uses.push(visit)
    else if (node.type === 'MetaProperty' && node.meta.name === 'import')
      text.update(node.start, node.end, ssrImportMetaKey)
    else if (node.type === 'ImportExpression') {
      text.update(node.start, source.indexOf('(', node.start), ssrDynamicImportKey)
      if (node.source.type === 'Literal') dynamicDeps.add(String(node.source.value))
    }
  })
  for (const use of uses) {
    const { name, start, end } = use.node as Located<ESTree.Identifier>
    if (isTopLevel(name, use.scope)) text.update(start, end, useCode(use, imported.get(name)!))
  }
  for (const statement of statements) rewriteExport(statement, text, imported, exported)

  // Exports come first, so that a cycle finds them. One that is read too early is undefined.
  const owner = top.names.has('Object') ? '({}).constructor' : 'Object'
  const getters = [...exported].map(
    ([name, value]) =>
      `${owner}.defineProperty(${ssrModuleExportsKey}, ${JSON.stringify(name)}, { enumerable: true, configurable: true, get(){ try { return ${value} } catch {} }});`,
  )
  // Older runners let `export *` replace the module's own exports.
  const star = imports.findLast((each) => each.type === 'ExportAllDeclaration' && !each.exported)
  if (star) text.appendLeft(star.end, getters.join(''))
  hoist(imports, statements, text)
  return {
    code: `${getters.join('')}\n${text.toString()}`,
    mappings: wantsMap ? `;${text.generateMap({ hires: 'boundary' }).mappings}` : '',
    deps: [...new Set(imports.map((each) => String(each.source!.value)))],
    // The walk goes from the end to the start.
    dynamicDeps: [...dynamicDeps].reverse(),
  }
}

function importCode(
  statement: Import,
  index: number,
  imported: Map<string, string>,
  exported: Map<string, string>,
): string {
  const variable = `__vite_ssr_import_${index}__`
  const importedNames: string[] = []
  const read = (name: string): string => (importedNames.push(name), memberOf(variable, name))
  let after = ''
  if (statement.type !== 'ExportAllDeclaration') {
    for (const each of statement.specifiers) {
      if (each.type === 'ExportSpecifier')
        exported.set(nameOf(each.exported), read(nameOf(each.local)))
      else if (each.type === 'ImportNamespaceSpecifier') imported.set(each.local.name, variable)
      else
        imported.set(each.local.name, read('imported' in each ? nameOf(each.imported) : 'default'))
    }
  } else if (statement.exported) exported.set(nameOf(statement.exported), variable)
  else after = `${ssrExportAllKey}(${variable});`

  const pairs = statement.attributes.map(({ key, value }) => [nameOf(key), value.value])
  const details = JSON.stringify({
    importedNames: importedNames.length > 0 ? importedNames : undefined,
    attributes: pairs.length > 0 ? Object.fromEntries(pairs) : undefined,
  })
  const args = JSON.stringify(statement.source!.value) + (details === '{}' ? '' : `, ${details}`)
  return `const ${variable} = await ${ssrImportKey}(${args});${after}`
}

/** An imported function gets no `this`, and a shorthand property needs its key. */
function useCode(use: Visit, value: string): string {
  const { node } = use
  const parent = use.parent!.node
  const isCalled =
    (parent.type === 'CallExpression' && parent.callee === node) ||
    (parent.type === 'TaggedTemplateExpression' && parent.tag === node)
  for (let at = use.parent; at?.node.start === node.start; at = at.parent) {
    if (at.node.type === 'Property' && at.node.shorthand)
      return `${(node as ESTree.Identifier).name}: ${value}`
    // A parenthesis must not continue the line above.
    if (isCalled && at.node.type === 'ExpressionStatement')
      return `${STATEMENT_LIST.test(at.parent!.node.type) ? ';' : ''}(0,${value})`
  }
  return isCalled ? `(0,${value})` : value
}

function rewriteExport(
  statement: Located,
  text: MagicString,
  imported: Map<string, string>,
  exported: Map<string, string>,
): void {
  const { start, end } = statement
  if (statement.type === 'ExportNamedDeclaration' && !statement.source) {
    for (const each of statement.specifiers) {
      const local = nameOf(each.local)
      exported.set(nameOf(each.exported), imported.get(local) ?? local)
    }
    const declaration = statement.declaration as Located<ESTree.Declaration> | null
    if (!declaration) return void text.update(start, end, ';')
    const ids = 'id' in declaration ? [declaration.id] : declaration.declarations.map((d) => d.id)
    for (const name of ids.flatMap(namesIn)) exported.set(name, name)
    // Decorators may stand before the keyword.
    const keyword = text.original.indexOf('export', start)
    text.remove(keyword, keyword < declaration.start ? declaration.start : keyword + 6)
  } else if (statement.type === 'ExportDefaultDeclaration') {
    const declaration = statement.declaration as Located
    const isDeclaration = declaration.type.endsWith('Declaration')
    const id = isDeclaration && (declaration as ESTree.FunctionDeclaration).id
    exported.set('default', id ? id.name : DEFAULT_VARIABLE)
    if (id) return void text.remove(start, declaration.start)
    // Not up to the expression, whose range leaves out its parentheses.
    const keywords = /^export(?:\s|\/\*[^]*?\*\/|\/\/.*)*default/.exec(text.original.slice(start))!
    text.update(start, start + keywords[0].length, `const ${DEFAULT_VARIABLE} =`)
    if (isDeclaration) text.appendLeft(end, ';')
  }
}

function namesIn(pattern: ESTree.Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name]
    case 'ObjectPattern':
      return pattern.properties.flatMap(namesIn)
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn)
    case 'Property':
      return namesIn(pattern.value)
    case 'RestElement':
      return namesIn(pattern.argument)
    case 'AssignmentPattern':
      return namesIn(pattern.left)
    default:
      return []
  }
}

/** Moves the imports that follow other code in front of it. */
function hoist(imports: Located[], statements: Located[], text: MagicString): void {
  const first = statements.findIndex((statement, index) => statement !== imports[index])
  if (first < 0) return
  // Not to the statement itself, which a comment above it may concern.
  const place = statements[first - 1]?.end ?? 0
  for (const { start, end } of imports.slice(first)) {
    const before = statements.findLast((each) => each.end <= start && !imports.includes(each))!
    // The import may be all that kept its neighbours apart.
    if (text.original[before.end - 1] !== ';') text.appendLeft(before.end, ';')
    text.move(start, end, place)
  }
}
