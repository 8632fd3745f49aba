import { readClauses } from '../../syntax/import-clauses.ts'
import { lexModule } from '../../syntax/imports.ts'
import { callParser } from '../../syntax/native/calls.ts'

/** What a source file may load. It is a guess made without plugins: a miss only comes late. */
export interface ScannedImports {
  /** `names` is absent when the import takes the whole module. */
  imports: { specifier: string; names?: string[] }[]
  /** The patterns of each `import.meta.glob`, and of each dynamic import with a variable. */
  globs: string[][]
}

type ScriptLanguage = 'js' | 'jsx' | 'ts' | 'tsx'

export const SCANNABLE = /\.(?:[cm]?[jt]s|[jt]sx|html?|vue|svelte|astro)$/
export const COMPONENT = /\.(?:vue|svelte|astro)$/
const COMMENT_OR_SCRIPT = /<!--[^]*?-->|<script\b((?:"[^"]*"|'[^']*'|[^>"'])*)>([^]*?)<\/script>/gi
const GLOB_CALL = /^\.glob(?:Eager)?\(\s*(\[(?:"[^"]*"|'[^']*'|[^\]"'])*\]|(["'`]).*?\2)/
const WORKER_URL =
  /\bnew\s+(?:Shared)?Worker\(\s*new\s+URL\(\s*(["'`])([^"'`$]+)\1\s*,\s*import\.meta\.url/g
const LONGEST_GLOB_CALL = 2000

/** For a script or a component. */
export async function scanImports(text: string, file: string): Promise<ScannedImports> {
  const found: ScannedImports = { imports: [], globs: [] }

  async function scanScript(
    source: string,
    language: ScriptLanguage,
    keepsUnused: boolean,
  ): Promise<void> {
    const code = language === 'js' ? source : await stripSyntax(source, language, keepsUnused)
    for (const item of (await lexModule(code, file)).imports) {
      if (item.type === 'import-meta') {
        const patterns = GLOB_CALL.exec(code.slice(item.end, item.end + LONGEST_GLOB_CALL))?.[1]
        if (patterns)
          found.globs.push([...patterns.matchAll(/(["'`])(.*?)\1/g)].map((match) => match[2]))
      } else if (item.type === 'dynamic' && item.glob) {
        if (item.specifier?.[0] === '.') found.globs.push([item.specifier])
      } else if (item.specifier) {
        const statement = item.type === 'static' ? code.slice(item.importStart, item.importEnd) : ''
        const names = readClauses(statement).clauses.map(({ imported }) => imported)
        const isWhole = names.length === 0 || names.includes('*')
        found.imports.push({ specifier: item.specifier, names: isWhole ? undefined : names })
      }
    }
    for (const [, , url] of code.matchAll(WORKER_URL)) found.imports.push({ specifier: url })
  }

  if (COMPONENT.test(file)) {
    for (const [, attributes, content] of text.matchAll(COMMENT_OR_SCRIPT)) {
      if (attributes === undefined || /\btype=["']?[\w/+]*json/.test(attributes)) continue
      const src = /\bsrc=["']([^"']+)/.exec(attributes)?.[1]
      if (src) found.imports.push({ specifier: src })
      const language = /\blang=["']?([jt]sx?)\b/.exec(attributes)?.[1] as ScriptLanguage | undefined
      // The template may be all that uses an import.
      await scanScript(content, language ?? 'js', true)
    }
  } else {
    await scanScript(text, /\.[cm]?([jt]sx?)$/.exec(file)![1] as ScriptLanguage, false)
  }
  return found
}

async function stripSyntax(
  code: string,
  lang: ScriptLanguage,
  keepsUnused: boolean,
): Promise<string> {
  const stripped = await callParser(undefined, 'transform', `scan.${lang}`, code, {
    lang,
    sourceType: 'module',
    // The automatic runtime would add an import that the project may not have.
    jsx: { runtime: 'classic' },
    typescript: { onlyRemoveTypeImports: keepsUnused },
  })
  return stripped.code
}
