import { splitQuery } from '../../../shared/urls.ts'
import type { Plugin } from '../../api/plugin-api.ts'
import { positionAt } from '../../base/code-frame.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { isInside } from '../../base/paths.ts'
import type { Span } from '../../syntax/html/document.ts'

const INLINE_ID = /\?html-proxy&(?:[\w-]+&)*index=\d+\.(?:js|css)$/
/** A host server can render any number of pages. */
const MAX_MODULES = 10_000

/**
 * The code of pages' inline scripts and styles, by module id. Each transform of a page writes its
 * entries again, and past the limit the one that was written longest ago is dropped.
 */
export interface InlineModules {
  get(id: string): string | undefined
  /** Tells whether it replaced other code, and which module it dropped to make room. */
  set(id: string, html: string, content: Span): { isChanged: boolean; dropped?: string }
}

export function createInlineModules(): InlineModules {
  const modules = new Map<string, string>()
  return {
    get: (id) => modules.get(id),
    set(id, html, { start, end }) {
      // Blank space ahead of the code gives errors and source maps the page's own lines.
      const { line, column } = positionAt(html, start)
      const text = html.slice(start, end)
      const code = '\n'.repeat(line - 1) + ' '.repeat(/^\r?\n/.test(text) ? 0 : column) + text
      const previous = modules.get(id)
      modules.delete(id)
      modules.set(id, code)
      const dropped = modules.size > MAX_MODULES ? modules.keys().next().value : undefined
      if (dropped) modules.delete(dropped)
      return { isChanged: previous !== undefined && previous !== code, dropped }
    },
  }
}

/** Plugins know an inline module by this form of id. */
export function inlineModuleId(
  page: string,
  index: number,
  kind: 'script' | 'direct' | 'inline',
): string {
  return kind === 'script'
    ? `${page}?html-proxy&index=${index}.js`
    : `${page}?html-proxy&${kind}&index=${index}.css`
}

export function inlineModulesPlugin(config: { root: string }, modules: InlineModules): Plugin {
  return {
    name: 'vite:html-inline-proxy',
    resolveId: {
      filter: { id: INLINE_ID },
      // A page that a host server renders is no file, so the resolver has passed it on.
      handler(source) {
        const [page] = splitQuery(source)
        const isId = modules.get(source) !== undefined || isInside(config.root, page)
        return isId ? source : config.root + source
      },
    },
    load: {
      filter: { id: INLINE_ID },
      handler(id) {
        const code = modules.get(id)
        if (code !== undefined) return { code, moduleSideEffects: true }
        throw new ProjectError(
          'UNKNOWN_INLINE_MODULE',
          'This server has not sent the page that holds this inline module. Reload the page.',
          { file: id },
        )
      },
    },
  }
}
