import { splitQuery } from '../shared/urls.ts'
import { StyleOrder } from './style-order.ts'

export function cspNonce(): string | undefined {
  return document.querySelector<HTMLMetaElement>('meta[property=csp-nonce]')?.nonce || undefined
}

/** The `<style>` elements of imported stylesheets, and the `<link>` elements of the page. */
export class Styles {
  readonly #elements = new Map<string, HTMLStyleElement>()
  /** Links that a newer copy is about to replace. */
  readonly #outgoing = new WeakSet<HTMLLinkElement>()
  readonly #nonce = cspNonce()
  readonly #order = new StyleOrder()
  #linked: Set<string | undefined> | undefined

  constructor() {
    // A server-rendered page may hold these already.
    for (const element of document.querySelectorAll<HTMLStyleElement>('style[data-vite-dev-id]')) {
      this.#elements.set(element.dataset.viteDevId!, element)
    }
  }

  update(id: string, css: string): void {
    // A server-rendered page may link the sheet, and the link gets updates of its own.
    if (!this.#elements.has(id) && this.#linkedIds().has(id)) return
    const element = this.#elements.get(id) ?? document.createElement('style')
    element.textContent = css
    if (this.#elements.has(id)) return
    element.type = 'text/css'
    element.dataset.viteDevId = id
    if (this.#nonce) element.setAttribute('nonce', this.#nonce)
    this.#elements.set(id, element)
    this.#order.insert(element)
  }

  remove(id: string): void {
    this.#elements.get(id)?.remove()
    this.#elements.delete(id)
    for (const link of linksOfImports()) if (link.dataset.viteDevId === id) link.remove()
    this.#linked = undefined
  }

  /** One search serves all the sheets that a graph of modules imports. */
  #linkedIds(): Set<string | undefined> {
    if (!this.#linked) queueMicrotask(() => (this.#linked = undefined))
    return (this.#linked ??= new Set(linksOfImports().map((link) => link.dataset.viteDevId)))
  }

  /** Loads a linked stylesheet again. The old one stays until then, so that nothing flashes. */
  async reloadLinks(browserUrl: string, timestamp: number): Promise<void> {
    const { pathname } = new URL(splitQuery(browserUrl)[0], location.href)
    const links = [
      ...document.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet i][href]'),
    ].filter(
      (link) =>
        !this.#outgoing.has(link) &&
        unescapedPath(new URL(link.href).pathname) === unescapedPath(pathname),
    )
    await Promise.all(links.map((link) => this.#replace(link, timestamp)))
  }

  #replace(link: HTMLLinkElement, timestamp: number): Promise<void> {
    const url = new URL(link.href)
    const kept = url.search
      .slice(1)
      .split('&')
      .filter((part) => part && !part.startsWith('t='))
    url.search = [`t=${timestamp}`, ...kept].join('&')
    const copy = link.cloneNode() as HTMLLinkElement
    copy.href = url.href
    this.#outgoing.add(link)
    return new Promise((resolve) => {
      copy.addEventListener('load', () => resolve(link.remove()))
      copy.addEventListener('error', () => {
        copy.remove()
        this.#outgoing.delete(link)
        resolve()
      })
      link.after(copy)
    })
  }
}

function linksOfImports(): HTMLLinkElement[] {
  return [...document.querySelectorAll<HTMLLinkElement>('link[data-vite-dev-id][rel~=stylesheet]')]
}

function unescapedPath(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}
