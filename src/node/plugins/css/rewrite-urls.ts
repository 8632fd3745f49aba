import type { Declaration, Plugin } from 'postcss'
import parseValue, { type Node } from 'postcss-value-parser'
import { escapeCssString } from '../../syntax/css-sheets.ts'

/** Gives the URL to write in place of `url`, or undefined to keep it. */
export type UrlReplacer = (url: string, declaration: Declaration) => Promise<string | undefined>

interface UrlMatch {
  url: string
  replace(quoted: string): void
}

/** It runs last, so it also sees the URLs that other PostCSS plugins write. */
export function rewriteUrlsPlugin(replacer: UrlReplacer): Plugin {
  return {
    postcssPlugin: 'subito-urls',
    async OnceExit(root) {
      const declarations: Declaration[] = []
      root.walkDecls((declaration) => {
        if (/url\(|image-set\(/i.test(declaration.value)) declarations.push(declaration)
      })
      // In turn, so that assets are emitted in the same order in every build.
      for (const declaration of declarations) await rewriteDeclaration(declaration, replacer)
    },
  }
}

async function rewriteDeclaration(declaration: Declaration, replacer: UrlReplacer): Promise<void> {
  const value = parseValue(declaration.value)
  let isChanged = false
  for (const { url, replace } of referencesIn(value.nodes)) {
    const replacement = await replacer(unescapeCss(url).trim(), declaration)
    if (replacement === undefined) continue
    replace(`"${escapeCssString(replacement)}"`)
    isChanged = true
  }
  if (isChanged) declaration.value = parseValue.stringify(value.nodes)
}

function referencesIn(nodes: Node[], parent = ''): UrlMatch[] {
  return nodes.flatMap((node): UrlMatch[] => {
    if (node.type === 'function') return referencesIn(node.nodes, node.value.toLowerCase())
    const isUrl =
      parent === 'url'
        ? nodes.length === 1 && !node.value.startsWith('var(')
        : parent.endsWith('image-set') && node.type === 'string'
    if (!isUrl) return []
    return [{ url: node.value, replace: (value) => Object.assign(node, { type: 'word', value }) }]
  })
}

function unescapeCss(text: string): string {
  return text.replace(/\\(?:([\da-f]{1,6})\s?|([^]))/gi, (_, hex?: string, character = '') =>
    hex ? String.fromCodePoint(Math.min(parseInt(hex, 16), 0x10ffff)) : (character as string),
  )
}
