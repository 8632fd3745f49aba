import type { ModuleNode } from '../api/module-graph.ts'
import type { Graph } from '../graph/module-graph.ts'
import { interopImport } from '../syntax/commonjs-interop.ts'
import { readClauses, type Clause } from '../syntax/import-clauses.ts'
import type { Dependencies } from './dependencies.ts'

/** An import as code: `before`, the module's specifier, and `after`. */
export interface DependencyImport {
  before: string
  node: ModuleNode
  after?: string
  /** They are not hoisted, so they belong at the importer's top. */
  declarations?: string
}

/** What takes the place of an import of a dependency. Undefined when a new specifier is enough. */
export async function importDependency(
  { type }: { type: 'static' | 'reexport-star' | 'dynamic' },
  statement: string,
  id: string,
  index: number,
  { graph, dependencies }: { graph: Pick<Graph, 'ensureNode'>; dependencies: Dependencies },
): Promise<DependencyImport[] | undefined> {
  // Its URL holds a version, which exists only once it is bundled. The importer must not wait for that.
  if (type === 'dynamic') {
    const node = graph.ensureNode(dependencies.namespaceId(id))
    return [{ before: 'import(', node, after: ').then((loaded) => loaded.namespace)' }]
  }

  const { keyword, clauses } = readClauses(statement)
  const members: (DependencyImport & { position: number })[] = []
  const rest: Clause[] = []
  const opening = (some: Clause[]): string =>
    `${keyword} { ${some.map(({ imported, local }) => `${imported} as ${local}`).join(', ')} } from `
  const isWhole =
    clauses.some(({ imported }) => imported === '*') || !(await dependencies.hasMembers(id))
  for (const clause of clauses) {
    const name = /^(["']?)([\w$]+)\1$/.exec(clause.imported)?.[2]
    const member = !isWhole && name && (await dependencies.memberOf(id, name))
    if (!member) {
      rest.push(clause)
      continue
    }
    dependencies.expect(member.id)
    const node = graph.ensureNode(member.id)
    members.push({ before: opening([clause]), node, after: ';', position: member.position })
  }
  members.sort((a, b) => a.position - b.position)
  if (members.length > 0 && rest.length === 0) return members

  dependencies.expect(id)
  const node = graph.ensureNode(id)
  if (!(await dependencies.needsInterop(id)))
    return members.length > 0 ? [...members, { before: opening(rest), node }] : undefined
  if (type === 'reexport-star')
    return [{ before: 'export * from ', node: graph.ensureNode(dependencies.starExportsId(id)) }]
  const binding = `__subito_cjs${index}`
  const declarations = interopImport(members.length > 0 ? `${opening(rest)}""` : statement, binding)
  if (!dependencies.mayBeMocked())
    return [...members, { before: `import ${binding} from `, node, declarations }]
  // The real module has one export, which is `module.exports`. A mock has each name as an export.
  const all = `${binding}_all`
  const exports = `globalThis.Object.keys(${all}).join() === "default" ? ${all}.default : { __esModule: true, ...${all} }`
  return [
    {
      before: `import * as ${all} from `,
      node,
      declarations: `const ${binding} = ${exports}; ${declarations}`,
    },
  ]
}
