import { ProjectError } from '../../base/diagnostics.ts'
import { withoutPlainMarkup } from './plain-markup.ts'

/** The parse errors after which a page is not what its author meant. Browsers mend the rest well. */
const FAULTS: Record<string, string> = {
  'eof-in-tag': 'a tag or a quote is never closed',
  'eof-in-comment': 'a comment is never closed',
  'eof-in-element-that-can-contain-only-text': 'an element such as <script> has no end tag',
  'eof-in-script-html-comment-like-text': 'a script has no end tag',
  'unexpected-character-in-attribute-name': 'a quote or a ">" is missing before this place',
  'unexpected-character-in-unquoted-attribute-value': 'an attribute value needs quotes',
  'unexpected-equals-sign-before-attribute-name': 'an attribute has no name',
  'missing-attribute-value': 'an attribute has "=" and no value',
  'missing-end-tag-name': 'an end tag has no name',
  'end-tag-with-attributes': 'an end tag has attributes, or lacks its ">"',
}

/** The first fault only, as later ones tend to follow from it. */
export async function firstFaultIn(html: string, file: string): Promise<ProjectError | undefined> {
  const { parse } = await import('parse5')
  let fault: ProjectError | undefined
  parse(withoutPlainMarkup(html), {
    onParseError({ code, startOffset }) {
      if (fault || !FAULTS[code]) return
      const message = `This HTML is malformed: ${FAULTS[code]}.`
      fault = new ProjectError('MALFORMED_HTML', message, { file, source: html, at: startOffset })
    },
  })
  return fault
}
