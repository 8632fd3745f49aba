import type { DynamicImport, StaticImport } from 'es-module-lexer'
import { addQuery, withoutQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { isCSSRequest } from '../../base/file-kinds.ts'
import { isFile } from '../../base/paths.ts'
import { lexModule } from '../../syntax/imports.ts'
import { editChunk, type TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import { forChunksWith } from './bundler.ts'

const SHEET = '\0subito:sheet:'
const SERVED = '\0subito:served:'
/** Stands for `import` where the bundler would drop the options of a call that it cannot follow. */
const OPAQUE_IMPORT = '__subito_import_with__'

/**
 * Gives import attributes the meaning that they have in dev. A project's stylesheet becomes a
 * `CSSStyleSheet`, and what a server will answer is left to the browser, with its attributes.
 */
export function importAttributesPlugin(): Plugin {
  return {
    name: 'subito:import-attributes',
    applyToEnvironment: ({ config }) => config.consumer === 'client',
    resolveId: {
      order: 'pre',
      filter: { id: /^\0subito:(?:sheet|served):/ },
      handler: (id) =>
        id.startsWith(SHEET) ? id : { id: id.slice(SERVED.length), external: 'absolute' },
    },
    load: {
      filter: { id: /^\0subito:sheet:/ },
      handler(id) {
        const file = decodeURIComponent(id.slice(SHEET.length, -'/sheet'.length))
        return `import text from ${JSON.stringify(addQuery(file, 'inline'))}
const sheet = new CSSStyleSheet()
sheet.replaceSync(text)
export default sheet`
      },
    },
    transform: {
      filter: {
        code: /["']\s*with\s*(?:\{\s*["']?type\b|\/[/*])|\bimport\s*\((?:[^(),]|\([^()]*\))+,\s*[^\s)]/,
      },
      async handler(code, id) {
        const edits: TextEdit[] = []
        // What is not JavaScript yet is for a later plugin, or for the bundler to report.
        const lexed = await lexModule(code, id).catch(() => undefined)
        for (const entry of lexed?.imports ?? []) {
          if (entry.type === 'import-meta' || entry.attributesStart < 0) continue
          const specifier = entry.type === 'dynamic' && entry.glob ? undefined : entry.specifier
          const publicUrl = specifier && publicUrlOf(specifier, this.environment.config)
          const resolved = specifier && !publicUrl ? await this.resolve(specifier, id) : null
          if (resolved && !resolved.external) {
            if (isCSSRequest(resolved.id)) edits.push(sheetEdit(entry, resolved.id))
          } else if (entry.type === 'dynamic') {
            if (specifier && !publicUrl && (resolved || specifier[0] !== '/')) continue
            const { importStart: start } = entry
            edits.push({ start, end: start + 'import'.length, text: OPAQUE_IMPORT })
            if (publicUrl) edits.push(specifierEdit(entry, publicUrl))
          } else if (!resolved && entry.specifier[0] === '/')
            edits.push(specifierEdit(entry, SERVED + (publicUrl || specifier)))
        }
        return edits.length > 0 ? toHookResult(editScript(code, edits, id)) : null
      },
    },
    renderChunk: forChunksWith(OPAQUE_IMPORT, (code, chunk, output) => {
      if (!code.includes(OPAQUE_IMPORT)) return null
      const edits = [...code.matchAll(new RegExp(OPAQUE_IMPORT, 'g'))].map(({ index: start }) => ({
        start,
        end: start + OPAQUE_IMPORT.length,
        text: 'import',
      }))
      return editChunk(code, edits, chunk.fileName, output)
    }),
  }
}

/** With a relative base, no one URL is right for every chunk, so it stays as it was written. */
function publicUrlOf(specifier: string, { publicDir, base }: ResolvedConfig): string | undefined {
  if (specifier[0] !== '/' || !publicDir || !isFile(publicDir + withoutQuery(specifier)))
    return undefined
  return base === '' || base[0] === '.' ? specifier : base + specifier.slice(1)
}

function specifierEdit(entry: StaticImport | DynamicImport, specifier: string): TextEdit {
  // The lexer's range holds the quotes for a dynamic import, and not for a static one.
  const quote = entry.type === 'dynamic' ? 0 : 1
  return { start: entry.start - quote, end: entry.end + quote, text: JSON.stringify(specifier) }
}

/** The id's end names a chunk, and keeps the CSS plugins from taking the module for a stylesheet. */
function sheetEdit(entry: StaticImport | DynamicImport, file: string): TextEdit {
  const edit = specifierEdit(entry, `${SHEET}${encodeURIComponent(file)}/sheet`)
  return { ...edit, end: entry.importEnd - (entry.type === 'dynamic' ? 1 : 0) }
}
