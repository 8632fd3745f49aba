/** What keeps a page from being packed faithfully. Each reason reads well after "because". */
import { keywordOf, parseElements } from '../../syntax/html/document.ts'
import type { CompiledModule, ImportSite } from '../../pipeline/types.ts'
import { staysNative } from '../markers.ts'

/** Whether a static import names a module that a pack leaves to the browser by design. */
export function isNativeByDesign({ node, specifier }: ImportSite, base: string): boolean {
  return staysNative(node?.url ?? specifier.slice(base.length - 1))
}

/**
 * For a static import that packs leave to the browser. The browser runs it before them all, and
 * whether it awaits or imports a packed module cannot be seen. What attributes ask for runs nothing.
 */
export function foreignObstacle(
  importer: string,
  site: ImportSite,
  base: string,
): string | undefined {
  if (site.hasAttributes || isNativeByDesign(site, base)) return undefined
  return `${importer} imports ${site.specifier} from outside the plugin pipeline`
}

export function phaseObstacle({ node, hasImportPhase }: CompiledModule): string | undefined {
  return hasImportPhase ? `${node.url} has a deferred or source phase import` : undefined
}

/** The server resolves bare specifiers, so only entries for URLs and scopes would be passed over. */
export async function importMapObstacle(url: string, html: string): Promise<string | undefined> {
  if (!/importmap/i.test(html)) return undefined
  const applies = (await parseElements(html)).some(
    (element) =>
      element.name === 'script' &&
      keywordOf(element, 'type') === 'importmap' &&
      remapsUrls(html.slice(element.content.start, element.content.end)),
  )
  return applies ? `${url} has an import map with scopes or entries for URLs` : undefined
}

function remapsUrls(json: string): boolean {
  try {
    const { imports = {}, scopes = {} } = JSON.parse(json) as Record<string, object>
    return (
      Object.keys(scopes).length > 0 ||
      Object.keys(imports).some((key) => /^(?:\.{0,2}\/|https?:)/.test(key))
    )
  } catch {
    // The browser ignores a map that does not parse, and says so itself.
    return false
  }
}
