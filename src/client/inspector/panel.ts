import type { CodeSteps, Report } from '../../shared/inspector-protocol.ts'
import { codeView } from './code-view.ts'
import { h, redraw } from './dom.ts'
import type { ListModules } from './graph-drawing.ts'
import { graphView, moduleHeading } from './module-view.ts'
import {
  dependenciesView,
  pagesView,
  pluginsView,
  storeView,
  updatesView,
} from './project-views.ts'
import type { Route } from './route.ts'
import { server } from './server.ts'
import { empty, type Rows } from './widgets.ts'

/** The main area. It draws again only when what it shows has changed, to keep scroll and selection. */
export class Panel {
  readonly element = h('main', { tabindex: -1 })
  readonly #list: ListModules
  readonly #openedPlugins = new Set<string>()
  #drawn?: string
  #place?: string
  #wanted?: string
  /** Reports may come faster than a slow plugin answers, so they share one request for the code. */
  #code?: { key: string; answer: Promise<CodeSteps | undefined> }

  constructor(list: ListModules) {
    this.#list = list
  }

  async show({ view, module }: Route, report: Report, rows: Rows): Promise<void> {
    const place = (this.#wanted = view + module)
    this.element.ariaBusy = String(place !== this.#place)
    const draw = (shown: unknown, make: () => HTMLElement | HTMLElement[]): void => {
      if (place !== this.#wanted) return
      const hasMoved = place !== this.#place
      this.#place = place
      this.element.ariaBusy = 'false'
      const drawing = JSON.stringify([view, shown])
      if (drawing === this.#drawn) return
      this.#drawn = drawing
      redraw(this.element, ...[make()].flat())
      if (hasMoved) this.element.scrollTop = 0
      this.#centreGraph()
    }

    if (view === 'Plugins')
      return draw([report.plugins, report.usage], () => [
        pluginsView(report, rows, this.#openedPlugins),
        storeView(report),
      ])
    if (view === 'Dependencies')
      return draw(report.dependencies, () => dependenciesView(report, rows))
    if (view === 'Pages') return draw(report.pages, () => pagesView(report))
    if (view === 'Updates') return draw(report.updates, () => updatesView(report, rows))

    const row = rows.get(module ?? '')
    const detail = row && (await server.detail(row.url))
    if (place !== this.#wanted) return
    if (!detail) {
      const text = module
        ? `No page has loaded ${module}.`
        : 'Open the app, and its modules appear here.'
      return draw(text, () => empty(text))
    }
    if (view === 'Graph') {
      const shown = [detail, detail.graph.nodes.map(({ url }) => rows.get(url))]
      return draw(shown, () => [moduleHeading(row, detail), ...graphView(detail, rows, this.#list)])
    }
    // Asking for the code runs the plugins, which changes the report. That must not ask again.
    const key = `${detail.url} ${detail.version}`
    if (this.#code?.key !== key) this.#code = { key, answer: server.code(detail.url) }
    const code = await this.#code.answer
    if (this.#code?.key !== key) return
    if (code) draw([key, row.state, row.bytes], () => [moduleHeading(row, detail), codeView(code)])
    else this.#code = undefined
  }

  #centreGraph(): void {
    const graph = this.element.querySelector('.graph')
    const selected = graph?.querySelector<HTMLElement>('[aria-current=true]')
    if (graph && selected)
      graph.scrollLeft = selected.offsetLeft + (selected.offsetWidth - graph.clientWidth) / 2
  }
}
