import { createHash } from 'node:crypto'
import type { OutputAsset, OutputBundle } from 'rollup'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { builtUrlInText } from '../../output/built-url.ts'
import { attributeOf, parseElements } from '../../syntax/html/document.ts'
import { addAttribute, editHtml } from '../../syntax/html/edits.ts'
import { loadsCode } from '../../syntax/html/references.ts'

/** For `build.integrity`. It comes last, since any plugin may change a file in `generateBundle`. */
export function integrityPlugin(): Plugin {
  return {
    name: 'subito:integrity',
    applyToEnvironment: ({ config }) => config.build.integrity,
    generateBundle: {
      order: 'post',
      async handler(_, bundle) {
        for (const file of Object.values(bundle)) {
          if (file.type === 'asset' && isHtmlRequest(file.fileName))
            file.source = await withIntegrity(file, bundle, this.environment.config)
        }
      },
    },
  }
}

async function withIntegrity(
  page: OutputAsset,
  bundle: OutputBundle,
  config: ResolvedConfig,
): Promise<string> {
  const html = Buffer.from(page.source).toString()
  const host = { type: 'html', fileName: page.fileName } as const
  const byUrl = new Map(
    Object.values(bundle)
      .filter(({ type, fileName }) => type === 'chunk' || /\.(?:css|m?js)$/.test(fileName))
      .map((file) => [
        builtUrlInText(config, { type: 'asset', fileName: file.fileName }, host),
        file,
      ]),
  )
  const edits = (await parseElements(html)).filter(loadsCode).flatMap((element) => {
    const url = attributeOf(element, element.name === 'link' ? 'href' : 'src')?.value
    const file = byUrl.get(url ?? '')
    if (!file || attributeOf(element, 'integrity')) return []
    const digest = createHash('sha384').update(file.type === 'chunk' ? file.code : file.source)
    return [
      addAttribute(element, 'integrity', `sha384-${digest.digest('base64')}`),
      // A browser checks a file from another origin only in a CORS request.
      ...(attributeOf(element, 'crossorigin') ? [] : [addAttribute(element, 'crossorigin', '')]),
    ]
  })
  return editHtml(html, edits)
}
