const STORAGE_KEY = 'subito:reload-reason'

/** Reloads the page. The reason is logged afterwards, because a reload clears the console. */
export function reloadPage(reason: string | undefined): void {
  // A worker cannot reload itself. Its page gets the same message, and starts it anew.
  if (!('document' in globalThis)) return
  if (reason) withStorage((storage) => storage.setItem(STORAGE_KEY, reason))
  location.reload()
}

export function logReasonOfLastReload(): void {
  withStorage((storage) => {
    const reason = storage.getItem(STORAGE_KEY)
    if (reason) console.info(`[vite] page reloaded: ${reason}`)
    storage.removeItem(STORAGE_KEY)
  })
}

/** Whether an edit to the HTML file at this path, without the base, concerns the open page. */
export function showsPage(htmlPath: string, base: string): boolean {
  // Any route may have fallen back to the main page.
  if (htmlPath === '/index.html') return true
  const path = decodeURIComponent(location.pathname)
  const file = decodeURIComponent(base) + htmlPath.slice(1)
  return [path, `${path}.html`, `${path}index.html`, `${path}/index.html`].includes(file)
}

function withStorage(use: (storage: Storage) => void): void {
  try {
    use(sessionStorage)
  } catch {
    // Workers and sandboxed frames have none.
  }
}
