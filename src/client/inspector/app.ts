import type { Report, Status } from '../../shared/inspector-protocol.ts'
import { h } from './dom.ts'
import { ModuleList } from './module-list.ts'
import { Panel } from './panel.ts'
import {
  currentEnvironment,
  currentRoute,
  hashOf,
  hashOfModule,
  showsModule,
  VIEWS,
} from './route.ts'
import { server } from './server.ts'
import type { Rows } from './widgets.ts'

const POLL_MS = 1000
const POLL_WHILE_MEASURING_MS = 200

/** Builds the page, and keeps it in step with its URL and with the server. */
export function startInspector(body: HTMLElement): void {
  let revision = ''
  let report: Report | undefined
  let rows: Rows = new Map()
  let firstModule: string | undefined
  let timer: number | undefined
  let polling = Promise.resolve()

  const list = new ModuleList((url) => {
    // Stepping through the list must not fill the browser's history.
    history.replaceState(null, '', hashOfModule(url))
    show()
  })
  const panel = new Panel((title, urls) => list.narrow(title, urls))
  const project = h('span.project')
  const notice = h('span.notice', { role: 'status' })
  const environments = h('select.environment', {
    'aria-label': 'Environment',
    onchange({ target }) {
      const environment = (target as HTMLSelectElement).value
      const { view } = currentRoute()
      location.assign(`?${new URLSearchParams({ environment })}${hashOf({ view })}`)
    },
  })
  const tabs = VIEWS.map((view, index) =>
    h('a', { title: `Press ${index + 1}`, 'aria-keyshortcuts': index + 1 }, view),
  )
  const measureButton = h(
    'button.measure',
    {
      title: 'Run the modules through the plugins again, and time them',
      'aria-keyshortcuts': 'M',
      onclick: () => poll(server.measure),
    },
    'Measure',
    h('kbd', { 'aria-hidden': true }, 'M'),
  )

  function show(): void {
    const { view, module = firstModule } = currentRoute()
    tabs.forEach((tab, index) => {
      tab.setAttribute('href', hashOf({ view: VIEWS[index], module }))
      tab.ariaCurrent = VIEWS[index] === view ? 'page' : null
    })
    list.mark(module)
    list.element.classList.toggle('idle', !showsModule({ view }))
    if (report) void panel.show({ view, module }, report, rows)
  }

  function absorb(status: Status | undefined): void {
    const progress = status?.progress
    const measuring = progress ? `Measuring ${progress.done} of ${progress.total}` : ''
    notice.textContent = status ? measuring : 'The server does not answer'
    measureButton.ariaBusy = String(Boolean(progress))
    // It may come back as another server, whose revisions start afresh.
    revision = status?.revision ?? ''
    if (!status?.report) return
    report = status.report
    rows = new Map(report.modules.map((row) => [row.url, row]))
    project.textContent = report.project
    // Drawing it again would close it while it is open.
    if (environments.textContent !== report.environments.join('')) {
      const current = currentEnvironment()
      environments.replaceChildren(
        ...report.environments.map((name) => new Option(name, name, false, name === current)),
      )
    }
    document.title = `${report.project} · Subito inspector`
    list.setRows(report.modules)
    firstModule ??= list.first
    show()
  }

  /** One question at a time, so that answers come in order. A hidden tab asks none. */
  function poll(ask = server.status): void {
    polling = polling
      .then(async () => {
        clearTimeout(timer)
        if (document.hidden) return
        const status = await ask(revision)
        timer = setTimeout(() => poll(), status?.progress ? POLL_WHILE_MEASURING_MS : POLL_MS)
        absorb(status)
      })
      .catch(reportError)
  }

  function onKey(event: KeyboardEvent): void {
    const isTyping = (event.target as Element).matches('input, select')
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return
    const tab = tabs[Number(event.key) - 1]
    if (event.key === '/') list.focus()
    else if (event.key.toLowerCase() === 'm') measureButton.click()
    else if (tab) tab.click()
    else return
    event.preventDefault()
  }

  const brand = h(
    'div.brand',
    {},
    h('img', { src: 'icon.svg', alt: '' }),
    h('strong', {}, 'Subito'),
    project,
  )
  const header = h(
    'header',
    {},
    brand,
    h('nav', { 'aria-label': 'Views' }, ...tabs),
    notice,
    environments,
    measureButton,
  )
  body.append(header, list.element, panel.element)
  addEventListener('hashchange', show)
  addEventListener('keydown', onKey)
  document.addEventListener('visibilitychange', () => poll())
  show()
  poll()
}
