import type { ClientSettings } from '../shared/client-settings.ts'
import {
  ERROR_PAGE_META,
  FORWARD_CONSOLE_EVENT,
  JOINED_EVENT,
  LOAD_ERROR_EVENT,
  RELOADED_EVENT,
  type ErrorPayload,
  type HotPayload,
  type LoadError,
  type Update,
  type UpdatePayload,
} from '../shared/hmr-protocol.ts'
import { TURNED_TO_PACKS_EVENT } from '../shared/pack-protocol.ts'
import { addQuery, OPEN_IN_EDITOR_URL, toBrowserUrl } from '../shared/urls.ts'
import { HotModules, type HotContext } from '../shared/hot-modules.ts'
import { forwardConsole } from './forward-console.ts'
import { loadErrorOf, watchLoadErrors } from './load-errors.ts'
import { MissedUpdates } from './missed-updates.ts'
import { defineOverlay, OVERLAY_TAG } from './overlay.ts'
import { packedModulesOf, reloadIfNative } from './pack/claims.ts'
import { pageStart, scriptsHaveRun } from './page-load.ts'
import { logReasonOfLastReload, reloadPage, showsPage } from './reload.ts'
import { connect } from './socket.ts'
import { Styles } from './styles.ts'

declare const __SUBITO_SETTINGS__: ClientSettings

const STOPPED_BY_ERROR = 'an error kept part of the page from loading'

const settings = __SUBITO_SETTINGS__
const clientUrl = new URL(import.meta.url)
const server = new URL(settings.base, clientUrl).href
// Modules in workers use `import.meta.hot` too, and there is no document.
const styles = 'document' in globalThis ? new Styles() : undefined

const missed = styles && new MissedUpdates(server)

export const ErrorOverlay =
  styles && defineOverlay(new URL(toBrowserUrl(OPEN_IN_EDITOR_URL, settings.base), clientUrl))

export function createHotContext(path: string): HotContext {
  return modules.createContext(path)
}

export function updateStyle(id: string, css: string): void {
  styles?.update(id, css)
}

export function removeStyle(id: string): void {
  styles?.remove(id)
}

export { addQuery as injectQuery }

const modules: HotModules = new HotModules({
  reload: reloadPage,
  log: console,
  report: (error) => reportError(error),
  send: (event, data) => send?.({ type: 'custom', event, data }),
  onAccept(path) {
    const updates = missed?.take(path) ?? []
    if (updates.length > 0) enqueue({ type: 'update', updates })
  },
  onFailedUpdate: (error) => reportLoadError(loadErrorOf(error)),
  importUpdate({ acceptedPath, timestamp, explicitImportRequired }: Update) {
    const marked = explicitImportRequired ? addQuery(acceptedPath, 'import') : acceptedPath
    const url = toBrowserUrl(addQuery(marked, `t=${timestamp}`), settings.base)
    // A packed page keeps its modules in the pack runtime's registry, not in the browser's.
    const importPacked = packedModulesOf(server)
    return importPacked ? (importPacked(url) as Promise<never>) : import(/* @vite-ignore */ url)
  },
})

/** Messages are handled in order, since an update takes time and the next may build on it. */
const state = {
  handling: Promise.resolve(),
  updateCount: 0,
  hasError: Boolean(styles && document.querySelector(`meta[name="${ERROR_PAGE_META}"]`)),
}

const send: ((payload: HotPayload) => void) | undefined =
  settings.socket &&
  connect(settings.socket, clientUrl, {
    onOpen(webSocket) {
      if (styles) send?.({ type: 'custom', event: JOINED_EVENT, data: pageStart() })
      void modules.emit('vite:ws:connect', { webSocket })
    },
    onMessage(payload) {
      // Code that is being loaded may wait for a custom event, and a reload overrides a stuck update.
      if (payload.type === 'custom' || payload.type === 'full-reload') void handle(payload)
      else enqueue(payload)
    },
    onLost(webSocket) {
      console.log('[vite] The connection to the server is lost. Waiting for it to come back.')
      void modules.emit('vite:ws:disconnect', { webSocket })
    },
    onServerBack: () => reloadPage('the connection to the server was lost'),
  })

if (settings.forwardConsole)
  forwardConsole(settings.forwardConsole, (data) =>
    send?.({ type: 'custom', event: FORWARD_CONSOLE_EVENT, data }),
  )
watchLoadErrors(reportLoadError)
logReasonOfLastReload((data) => send?.({ type: 'custom', event: RELOADED_EVENT, data }))

function reportLoadError(error: LoadError | undefined): void {
  if (!error || !styles) return
  send?.({ type: 'custom', event: LOAD_ERROR_EVENT, data: { ...error, count: state.updateCount } })
}

function enqueue(payload: HotPayload): void {
  state.handling = state.handling.then(() => handle(payload)).catch(reportError)
}

async function handle(payload: HotPayload): Promise<void> {
  switch (payload.type) {
    case 'connected':
      return console.debug('[vite] connected.')
    case 'update':
      return applyUpdates(payload)
    case 'custom':
      if (payload.event === TURNED_TO_PACKS_EVENT) return reloadIfNative(server)
      if (payload.event === LOAD_ERROR_EVENT) {
        const { count, err } = payload.data as ErrorPayload & { count: number }
        // An update that came meanwhile may be the fix.
        if (count === state.updateCount) return showError(err)
        return count > 0 ? undefined : reloadPage(STOPPED_BY_ERROR)
      }
      return modules.emit(payload.event, payload.data)
    case 'full-reload':
      await modules.emit('vite:beforeFullReload', payload)
      if (!payload.path?.endsWith('.html') || showsPage(payload.path, settings.base))
        reloadPage(payload.reason, true)
      return
    case 'prune':
      await modules.emit('vite:beforePrune', payload)
      // The update that was under way may have brought one back, under another importer.
      return modules.prune(
        payload.paths.filter(
          (path) => !missed?.hasLoadedSince(path, payload.timestamp ?? Infinity),
        ),
      )
    case 'error':
      await modules.emit('vite:error', payload)
      return showError(payload.err)
  }
}

async function applyUpdates(payload: UpdatePayload): Promise<void> {
  const cameAt = performance.now()
  state.updateCount++
  // Old code that is still on its way has accepted nothing yet, and would miss its update.
  if (styles) await scriptsHaveRun()
  await modules.emit('vite:beforeUpdate', payload)
  const scripts = payload.updates.filter((update) => update.type === 'js-update')
  // An error that no hot update caused stopped code from loading, and only a reload runs that code.
  if (
    state.hasError &&
    !modules.hasFailedUpdate &&
    !scripts.every((update) => modules.takes(update))
  ) {
    return reloadPage(STOPPED_BY_ERROR)
  }
  for (const update of scripts) if (!modules.takes(update)) missed?.add(update, cameAt)
  state.hasError = false
  closeOverlays()
  await Promise.all([
    modules.apply(scripts),
    ...payload.updates
      .filter((update) => update.type === 'css-update')
      .map(({ path, timestamp }) =>
        styles?.reloadLinks(toBrowserUrl(path, settings.base), timestamp),
      ),
  ])
  await modules.emit('vite:afterUpdate', payload)
}

function showError(error: ErrorPayload['err']): void {
  state.hasError = true
  if (!settings.overlay || !ErrorOverlay) {
    return console.error(
      ['[vite] ' + error.message, error.id, error.frame, error.stack].filter(Boolean).join('\n'),
    )
  }
  closeOverlays()
  ;(document.body ?? document.documentElement).append(new ErrorOverlay(error))
}

function closeOverlays(): void {
  if (styles) for (const overlay of document.querySelectorAll(OVERLAY_TAG)) overlay.remove()
}
