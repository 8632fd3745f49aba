import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { displayPath } from '../../base/paths.ts'
import { escapeHtml } from '../../base/text.ts'
import { envEntries } from '../../config/defines.ts'
import { resolveEnvPrefix } from '../../config/env.ts'
import { parseElements } from '../../syntax/html/document.ts'
import { editHtml } from '../../syntax/html/edits.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'

/** Replaces each `%NAME%` that is a member of `import.meta.env`. */
export async function replaceEnv(
  html: string,
  file: string,
  config: ResolvedConfig,
): Promise<string> {
  if (!html.includes('%')) return html
  const entries = envEntries(config)
  const edits: TextEdit[] = []
  // The closing sign is only looked at, so `%20%VITE_X%` still finds the name.
  for (const { 1: name, index: start } of html.matchAll(/%([\w$.-]+)(?=%)/g)) {
    if (Object.hasOwn(entries, name)) {
      edits.push({ start, end: start + name.length + 2, text: textOf(entries[name]) })
    } else if (resolveEnvPrefix(config).some((prefix) => name.startsWith(prefix))) {
      config.logger.warnOnce(
        `%${name}% in ${displayPath(file, config.root)} is left as it is, because no such variable is set. Add it to a .env file, or check its spelling.`,
      )
    }
  }
  if (edits.some(({ text }) => /["'\s>]/.test(text))) await keepInsideAttributes(html, edits)
  return editHtml(html, edits)
}

function textOf(code: string): string {
  try {
    const value: unknown = JSON.parse(code)
    return typeof value === 'string' ? value : code
  } catch {
    return code
  }
}

/** Between tags a value may be markup on purpose. In an attribute it must not end the attribute. */
async function keepInsideAttributes(html: string, edits: TextEdit[]): Promise<void> {
  const attributes = (await parseElements(html, 'all')).flatMap((element) => element.attributes)
  for (const edit of edits) {
    const around = attributes.find(
      ({ valueStart, end }) => valueStart <= edit.start && edit.end <= end,
    )
    if (!around) continue
    const quote = html[around.valueStart]
    edit.text = /["']/.test(quote)
      ? edit.text.replaceAll(quote, escapeHtml(quote))
      : edit.text.replace(/["'\s>]/g, (character) => `&#${character.charCodeAt(0)};`)
  }
}
