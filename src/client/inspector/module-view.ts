import type { ModuleDetail, ModuleRow } from '../../shared/inspector-protocol.ts'
import { OPEN_IN_EDITOR_URL } from '../../shared/urls.ts'
import { h } from './dom.ts'
import { formatCount, formatSize, formatTime } from './format.ts'
import { drawGraph, type ListModules } from './graph-drawing.ts'
import { bar, card, empty, legend, notMeasured, splitName, type Rows } from './widgets.ts'

const OUTCOMES = {
  update: 'An edit is a hot update',
  reload: 'An edit reloads the page',
  none: 'No update',
}

export function moduleHeading(
  row: ModuleRow,
  { file, importers, imports }: ModuleDetail,
): HTMLElement {
  const [folder, name] = splitName(row)
  const facts = [
    row.state === 'compiled'
      ? formatSize(row.bytes)
      : row.state === 'failed'
        ? 'Failed to compile'
        : 'Not compiled yet',
    formatCount(importers.length, 'importer'),
    formatCount(imports.length, 'import'),
  ]
  const open = (): void => void fetch(`..${OPEN_IN_EDITOR_URL}?file=${encodeURIComponent(file!)}`)
  return h(
    'div.heading',
    {},
    h('h1', {}, h('span.folder', {}, folder), name),
    h('span.note', {}, facts.join(' · ')),
    file && h('button', { onclick: open, 'data-key': 'editor' }, 'Open in editor'),
  )
}

export function graphView(detail: ModuleDetail, rows: Rows, list: ListModules): HTMLElement[] {
  const { onEdit, hooks } = detail
  const { milliseconds } = rows.get(detail.url)!
  const most = Math.max(...hooks.map((call) => call.milliseconds))
  const bars = hooks.map(({ plugin, hook, milliseconds: time }) =>
    h(
      'div.chart-row',
      {},
      h('span.name', {}, plugin),
      bar([[hook, time]], most),
      h('span.figure', {}, formatTime(time)),
    ),
  )
  return [
    h(
      'section.card',
      {},
      h(`p.outcome.${onEdit.kind}`, {}, h('strong', {}, OUTCOMES[onEdit.kind]), ' ', onEdit.text),
      drawGraph(detail, rows, list),
    ),
    card(
      bars.length > 0 ? `${formatTime(milliseconds)} in plugins` : 'Time in plugins',
      bars.length > 0 && legend(['load', 'load'], ['transform', 'transform']),
      milliseconds === undefined
        ? notMeasured()
        : bars.length > 0
          ? h('div.chart', {}, ...bars)
          : empty('No plugin is called for this module.'),
    ),
  ]
}
