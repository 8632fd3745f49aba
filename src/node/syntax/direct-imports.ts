import { readClauses } from './import-clauses.ts'

type TracedExport = { file: string; name: string; position: number } | undefined

/**
 * The statements, on one line, that take each name of an import or re-export from its own module.
 * They keep the barrel's order, for the sake of stylesheets. Undefined unless every name is traced.
 */
export async function directImports(
  statement: string,
  trace: (name: string) => TracedExport | Promise<TracedExport>,
): Promise<string | undefined> {
  const { keyword, clauses } = readClauses(statement)
  const statements: { position: number; text: string }[] = []
  for (const { imported, local } of clauses) {
    const found = /^[\w$]+$/.test(imported) && (await trace(imported))
    if (!found) return undefined
    const [name, file] = [found.name, found.file].map((text) => JSON.stringify(text))
    const text = `${keyword} { ${name} as ${local} } from ${file}`
    statements.push({ position: found.position, text })
  }
  statements.sort((a, b) => a.position - b.position)
  return statements.map(({ text }) => text).join('; ') || undefined
}
