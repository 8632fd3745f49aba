/** Part of built apps: fetches what a dynamic import needs, all at once, and waits for its CSS. */

// A `var` that is filled on first use, since a chunk in a cycle may call before this one has run.
var requested: Map<string, Promise<void> | undefined> | undefined

function request(url: string): Promise<void> | undefined {
  const isStylesheet = /\.css(?:$|\?)/.test(url)
  const rel = isStylesheet ? 'stylesheet' : 'modulepreload'
  const links = Array.from(document.getElementsByTagName('link'))
  if (links.some((link) => link.href === url && link.rel === rel)) return undefined

  const link = document.createElement('link')
  const nonceHolder = document.querySelector<HTMLElement>('meta[property=csp-nonce]')
  if (nonceHolder?.nonce) link.setAttribute('nonce', nonceHolder.nonce)
  link.rel = rel
  link.crossOrigin = ''
  link.href = url
  document.head.appendChild(link)
  if (!isStylesheet) return undefined
  return new Promise((resolve, reject) => {
    link.onload = () => resolve()
    link.onerror = () => {
      // The next import asks again.
      link.remove()
      requested?.delete(url)
      reject(new Error(`Unable to preload CSS for ${url}`))
    }
  })
}

function report(error: unknown): undefined {
  const event = Object.assign(new Event('vite:preloadError', { cancelable: true }), {
    payload: error,
  })
  if (window.dispatchEvent(event)) throw error
}

export function __vitePreload<Module>(
  load: () => Promise<Module>,
  files: string[] = [],
): Promise<Module | undefined> {
  // A prerenderer runs this code too.
  if (typeof document === 'undefined' || !document.head) return load()
  const known = requested || (requested = new Map())
  const stylesheets = files.map((file) => {
    const url = new URL(file, document.baseURI).href
    if (!known.has(url)) known.set(url, request(url))
    return known.get(url)?.catch(report)
  })
  return Promise.all(stylesheets).then(() => load().catch(report))
}
