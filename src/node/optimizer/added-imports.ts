/**
 * A plugin's transform may give a chunk an import of a package, as those that inject globals do.
 * That package's module would run before the chunk has defined anything, though it may need the
 * chunk's files. So the names come straight from its chunk, and it runs before this chunk's first file.
 */
import { interopValue } from '../syntax/commonjs-interop.ts'
import { readClauses } from '../syntax/import-clauses.ts'
import { lexModule } from '../syntax/imports.ts'
import { applyEdits, type TextEdit } from '../syntax/text-edits.ts'
import { chunkOf, type Holding } from './bundling/module-code.ts'
import { unexpectedOutput } from './bundling/unexpected-output.ts'

/** The start of the function that esbuild's helpers make for each file. */
const FILE_FUNCTION = /^var __(?:esm|commonJS)\d* = .*=> function __(?:init|require)\d*\(\) \{/gm

/** Undefined when there is nothing to change. Every line stays in its place. */
export async function deferAddedImports(
  code: string,
  id: string,
  holdingOf: (specifier: string) => Promise<Holding | undefined>,
): Promise<string | undefined> {
  const edits: TextEdit[] = []
  const runs: string[] = []
  for (const site of (await lexModule(code, id)).imports) {
    if (site.type !== 'static' || site.specifier.includes('?chunk=')) continue
    const { importStart: start, importEnd: end } = site
    const statement = code.slice(start, end)
    const holding = await holdingOf(site.specifier)
    const deferred = holding && defer(statement, holding, `__subito_added${runs.length}`)
    if (!deferred) continue
    edits.push({ start, end, text: deferred.imports + statement.replace(/.+/g, '') })
    runs.push(deferred.run)
  }
  if (runs.length === 0) return undefined
  if (code.search(FILE_FUNCTION) < 0) throw unexpectedOutput('its helper that runs a file')
  // Each file asks again, since the package may be only half run when it first reaches this chunk.
  return `${applyEdits(code, edits).replace(FILE_FUNCTION, '$& __subito_added();')}
var __subito_adding;
function __subito_added() {
  if (__subito_adding) return;
  __subito_adding = true;
  try { ${runs.join(' ')} } finally { __subito_adding = false; }
}
`
}

/** Undefined for a file that needs its own module: to await, to import from the server, or for a name. */
function defer(
  statement: string,
  { holder, file }: Holding,
  run: string,
): { imports: string; run: string } | undefined {
  const { keyword, clauses } = readClauses(statement)
  if (keyword !== 'import' || file.isAsync || file.needs) return undefined
  const bindings = [`${file.run} as ${run}`]
  let [variables, assignments] = ['', '']
  for (const { imported, local } of clauses) {
    const [, variable, property] = file.exports?.find(([name]) => name === imported) ?? []
    if (!file.exports) {
      variables += `var ${local};`
      assignments += `${local} = ${interopValue(imported, `${run}()`)};`
    } else if (variable && property === undefined) bindings.push(`${variable} as ${local}`)
    else return undefined
  }
  return {
    imports: `${variables}import { ${bindings.join(', ')} } from ${chunkOf(holder)}`,
    run: `${run}();${assignments}`,
  }
}
