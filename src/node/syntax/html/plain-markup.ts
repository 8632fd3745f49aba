/** Elements that name no file, and change nothing in how the rest of a page is parsed. */
const NAME = `(?:a|abbr|article|aside|b|blockquote|br|button|code|d[dlt]|div|em|footer|h[1-6r]|header|i|label|li|nav|[ou]l|p|pre|s|section|small|span|strong|su[bp]|tbody|t[dhr]|thead|u)`
const ATTRIBUTE = String.raw`\s+(?!style\b|vite-)[a-z][\w:-]*(?:="[^"<>]*")?`
const TAG = String.raw`<(?:${NAME}(?:${ATTRIBUTE})*\s*/?|/${NAME})>`
/** Its upper bound keeps the engine's stack small. Text has no `>`, which could end a comment around it. */
const RUN = new RegExp(`${TAG}(?:[^<>]*${TAG}){50,2000}`, 'g')
const LONG_PAGE = 200_000

/**
 * The parser takes a second for a few megabytes of elements, and a page is parsed several times.
 * So each long run of plain ones becomes one element and spaces, and all else keeps its offset.
 */
export function withoutPlainMarkup(html: string): string {
  return html.length < LONG_PAGE ? html : html.replace(RUN, (run) => '<wbr>'.padEnd(run.length))
}
