import type { Chain, PluginTime, Report } from '../../shared/inspector-protocol.ts'
import { h } from './dom.ts'
import { formatCount, formatSize, formatTime } from './format.ts'
import { bar, card, empty, legend, moduleLink, notMeasured, table, type Rows } from './widgets.ts'

const HOOKS = ['resolveId', 'load', 'transform'] as const

/** `opened` holds the plugins whose slowest modules are shown, from one drawing to the next. */
export function pluginsView(
  { plugins, modules }: Report,
  rows: Rows,
  opened: Set<string>,
): HTMLElement {
  if (plugins.length === 0) return card('Time per plugin', undefined, notMeasured())
  const totalOf = (time: PluginTime): number => time.resolveId + time.load + time.transform
  const entries = plugins.map((time) => {
    const { plugin, calls, slowest } = time
    const hooks = HOOKS.filter((hook) => time[hook] > 0)
    const ontoggle = (event: Event): void =>
      void ((event.target as HTMLDetailsElement).open ? opened.add(plugin) : opened.delete(plugin))
    return h(
      'details',
      { open: opened.has(plugin) ? '' : undefined, ontoggle },
      h(
        'summary.chart-row',
        { 'data-key': plugin },
        h('span.name', { title: plugin }, plugin),
        bar(
          hooks.map((hook) => [hook, time[hook]]),
          totalOf(plugins[0]),
        ),
        h('span.figure', {}, formatTime(totalOf(time))),
      ),
      h(
        'p.note',
        {},
        [
          formatCount(calls, 'call'),
          ...hooks.map((hook) => `${hook} ${formatTime(time[hook])}`),
        ].join(' · '),
      ),
      ...slowest.map((module) =>
        h(
          'div.chart-row',
          {},
          moduleLink(module, rows),
          bar([['share', module.milliseconds]], totalOf(plugins[0])),
          h('span.figure', {}, formatTime(module.milliseconds)),
        ),
      ),
    )
  })
  const timed = modules.filter((row) => row.milliseconds !== undefined).length
  return card(
    'Time per plugin',
    legend(...HOOKS.map((hook): [string, string] => [hook, hook])),
    h('div.chart', {}, ...entries),
    h(
      'p.foot',
      {},
      `${timed.toLocaleString('en')} of ${formatCount(modules.length, 'module')} timed. Press `,
      h('kbd', {}, 'M'),
      ' to measure afresh. Open a plugin for its slowest modules.',
    ),
  )
}

export function storeView({ usage }: Report): HTMLElement {
  const cells = usage.map(({ plugin, cost, spared, hits, reason }) => [
    h('span.name', { title: plugin }, plugin),
    formatTime(cost),
    hits > 0 ? `${formatTime(spared)} in ${formatCount(hits, 'call')}` : '',
    h('span.note', {}, reason ?? ''),
  ])
  return card(
    'The store',
    'The load and transform hooks since the start, in all environments',
    cells.length > 0
      ? table(['Plugin', 'Cost', 'Spared', 'Not stored, because'], cells)
      : empty('No plugin of the project has run, or the store is turned off.'),
  )
}

export function dependenciesView({ dependencies }: Report, rows: Rows): HTMLElement {
  const cells = dependencies.map((one) => [
    moduleLink(one, rows),
    h('span.name.note', {}, one.file),
    String(one.importers),
    formatSize(one.bytes) || 'not loaded',
  ])
  return card(
    'Pre-bundled dependencies',
    'Sizes leave out the chunks that entries share',
    cells.length > 0
      ? table(['Import', 'Entry', 'Importers', 'Size'], cells)
      : empty('No dependency is pre-bundled.'),
  )
}

export function pagesView({ pages }: Report): HTMLElement {
  const cells = pages.map(({ url, delivery, reason }) => [
    h('span.name', {}, url),
    h(`span.badge.${delivery}`, {}, delivery),
    reason,
  ])
  return card(
    'How pages were delivered',
    'Native: a request for each module. Packed: many modules in one response',
    cells.length > 0
      ? table(['Page', 'Delivery', 'Because'], cells)
      : empty('No page has been served yet.'),
  )
}

export function updatesView({ updates }: Report, rows: Rows): HTMLElement {
  const chainOf = (chain: Chain): HTMLElement =>
    h(
      'ol.chain',
      {},
      ...chain.map((link) =>
        h(
          'li',
          {},
          typeof link === 'number' ? h('span.note', {}, `${link} more`) : moduleLink(link, rows),
        ),
      ),
    )
  const entries = updates.map(({ time, kind, reason, chains }) =>
    h(
      `article.record.${kind}`,
      {},
      h('time.figure', {}, new Date(time).toLocaleTimeString()),
      h(`span.badge.${kind}`, {}, kind === 'update' ? 'hot update' : 'page reload'),
      h('div', {}, h('p', {}, reason), ...chains.map(chainOf)),
    ),
  )
  return card(
    'Recent updates',
    'Each chain leads from the changed module up through its importers',
    ...(entries.length > 0 ? entries : [empty('Save a file, and its update appears here.')]),
  )
}
