import { isScriptType } from '../../base/file-kinds.ts'
import { keywordOf, type HtmlElement, type Span } from '../../syntax/html/document.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'

/** An `import()` of a path in an inline script that is no module. The span is its string's. */
export interface ClassicImport extends Span {
  url: string
  /** Where the call ends. */
  callEnd: number
  /** It asks for the file itself, as JSON or CSS. */
  hasAttributes: boolean
}

export async function findClassicImports(
  html: string,
  element: HtmlElement,
): Promise<ClassicImport[]> {
  const { start: offset, end } = element.content
  const code = html.slice(offset, end)
  if (!isScriptType(keywordOf(element, 'type') || 'text/javascript') || !code.includes('import'))
    return []
  // The browser reports a syntax error, and a server template is none.
  const lexed = await lexModule(code, '').catch(() => undefined)
  return (lexed?.imports ?? []).flatMap((site) => {
    if (site.type !== 'dynamic' || site.glob || site.phase) return []
    // A bare name is the import map's.
    if (!site.specifier || !/^\.{0,2}\/(?!\/)/.test(site.specifier)) return []
    if (code.slice(site.importStart, site.start).includes('@vite-ignore')) return []
    return {
      url: site.specifier,
      start: offset + site.start,
      end: offset + site.end,
      callEnd: offset + site.importEnd,
      hasAttributes: site.attributesStart >= 0,
    }
  })
}

export function setImportUrl({ start, end }: ClassicImport, url: string): TextEdit {
  // A `<` could end the script.
  return { start, end, text: JSON.stringify(url).replaceAll('<', '\\u003c') }
}
