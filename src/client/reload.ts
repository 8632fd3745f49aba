import { RELOAD_NOTE_KEY, type ReloadNote } from '../shared/hmr-protocol.ts'

/** Reloads the page. The reason is logged afterwards, because a reload clears the console. */
export function reloadPage(reason: string | undefined, isLoggedByServer = false): void {
  // A worker cannot reload itself. Its page gets the same message, and starts it anew.
  if (!('document' in globalThis)) return
  if (reason)
    withStorage((storage) =>
      storage.setItem(RELOAD_NOTE_KEY, JSON.stringify({ reason, isLoggedByServer })),
    )
  location.reload()
}

export function logReasonOfLastReload(tellServer: (reason: string) => void): void {
  const note = lastNote()
  if (!note || note.isShown) return
  note.isShown = true
  console.info(`[vite] page reloaded: ${note.reason}`)
  if (!note.isLoggedByServer) tellServer(note.reason)
}

/** Why this document was loaded, if `reloadPage` did that. */
export function reasonOfLastReload(): string | undefined {
  return lastNote()?.reason
}

/** Moves the note from storage to the document, where each of our scripts can find it. */
function lastNote(): (ReloadNote & { isShown?: boolean }) | null {
  const key = Symbol.for(RELOAD_NOTE_KEY)
  const holder = globalThis as { [key]?: ReloadNote | null }
  if (holder[key] === undefined) {
    holder[key] = null
    withStorage((storage) => {
      holder[key] = JSON.parse(storage.getItem(RELOAD_NOTE_KEY) ?? 'null') as ReloadNote | null
      storage.removeItem(RELOAD_NOTE_KEY)
    })
  }
  return holder[key]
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
