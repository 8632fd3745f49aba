import path from 'node:path'
import type { NormalizedOutputOptions, OutputBundle, OutputChunk, RenderedChunk } from 'rollup'
import { isCSSRequest } from '../../../base/file-kinds.ts'
import { escapeRegExp } from '../../../base/text.ts'

/** Whether a chunk exists only for its stylesheets. A dynamic import still needs a file to load. */
export function holdsOnlyCss(chunk: RenderedChunk, hasCss: (id: string) => boolean): boolean {
  if (chunk.exports.length > 0 || chunk.isDynamicEntry) return false
  if (chunk.isEntry && !isCSSRequest(chunk.facadeModuleId ?? '')) return false
  const modules = Object.entries(chunk.modules)
  return modules.some(([id]) => hasCss(id)) && modules.every(([, module]) => !module.code?.trim())
}

/** Deletes the chunks with these preliminary names. Their importers take over their files. */
export function removeCssOnlyChunks(
  names: ReadonlySet<string>,
  bundle: OutputBundle,
  { sourcemap }: NormalizedOutputOptions,
): void {
  if (names.size === 0) return
  const chunks = Object.values(bundle).filter((file) => file.type === 'chunk')
  const removed = new Map(
    chunks
      .filter((chunk) => names.has(chunk.preliminaryFileName))
      .map((chunk) => [chunk.fileName, chunk]),
  )
  // One that imports real code must stay, and so must those that import it.
  for (let size = -1; size !== removed.size;) {
    size = removed.size
    for (const [name, chunk] of removed) {
      if (!chunk.imports.every((imported) => removed.has(imported))) removed.delete(name)
    }
  }
  for (const chunk of chunks) {
    if (!removed.has(chunk.fileName)) takeOver(chunk, removed, Boolean(sourcemap))
  }
  for (const name of removed.keys()) {
    delete bundle[name]
    delete bundle[`${name}.map`]
  }
}

function takeOver(chunk: OutputChunk, removed: Map<string, OutputChunk>, hasMap: boolean): void {
  const direct = chunk.imports.filter((name) => removed.has(name))
  if (direct.length === 0) return
  const { importedCss, importedAssets, styles } = chunk.viteMetadata!
  const own = [...importedCss]
  importedCss.clear()
  const inherited = new Set(direct)
  for (const name of inherited) {
    const { imports, viteMetadata } = removed.get(name)!
    for (const imported of imports) inherited.add(imported)
    for (const file of viteMetadata!.importedCss) importedCss.add(file)
    for (const file of viteMetadata!.importedAssets) importedAssets.add(file)
    styles?.placed.push(...(viteMetadata!.styles?.placed ?? []))
  }
  for (const file of own) importedCss.add(file)

  chunk.imports = chunk.imports.filter((name) => !removed.has(name))
  const files = direct.map((name) => escapeRegExp(path.posix.basename(name))).join('|')
  const specifier = `["'\`](?:[^"'\`\\n]*/)?(?:${files})["'\`]`
  const imports = new RegExp(`\\bimport\\s*${specifier};?|\\brequire\\(${specifier}\\)`, 'g')
  chunk.code = chunk.code.replace(imports, (found) => {
    // A minifier may have made the call part of an expression.
    const rest = found.startsWith('require') ? '0' : ''
    // The source map is finished, so nothing may move.
    return hasMap ? rest.padEnd(found.length) : rest
  })
}
