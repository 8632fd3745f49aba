import type { ModuleLink, ModuleRow } from '../../shared/inspector-protocol.ts'
import { splitQuery } from '../../shared/urls.ts'
import { h, type Child } from './dom.ts'
import { hashOfModule } from './route.ts'

export type Rows = ReadonlyMap<string, ModuleRow>

export function card(title: string, note: Child, ...children: Child[]): HTMLElement {
  const head = h('div.card-head', {}, h('h2', {}, title), h('div.note', {}, note))
  return h('section.card', {}, head, ...children)
}

export function empty(...children: Child[]): HTMLElement {
  return h('p.empty', {}, ...children)
}

export function notMeasured(): HTMLElement {
  return empty(
    'Nothing is timed until the inspector is open. Press ',
    h('kbd', {}, 'M'),
    ' to run the modules through the plugins again. Open pages stay as they are.',
  )
}

/** Plain text when the list has no such module. */
export function moduleLink({ url, name }: ModuleLink, rows: Rows): HTMLElement {
  if (!rows.has(url)) return h('span.name', { title: name }, name)
  return h('a.name', { href: hashOfModule(url), title: name, 'data-key': url }, name)
}

/** The mark whose shape and colour tell a module's kind. */
export function dot({ state, isDependency, isBoundary }: ModuleRow): HTMLElement {
  const [kind, label] =
    state === 'failed'
      ? ['failed', 'Failed to compile']
      : isDependency
        ? ['dependency', 'Pre-bundled dependency']
        : isBoundary
          ? ['boundary', 'Accepts hot updates']
          : [state, state === 'waiting' ? 'Not compiled yet' : 'Compiled']
  return h(`span.dot.${kind}`, { role: 'img', title: label, 'aria-label': label })
}

export function splitName({ name, isDependency }: ModuleRow): [folder: string, file: string] {
  const cut = isDependency || name.startsWith('/@') ? 0 : splitQuery(name)[0].lastIndexOf('/') + 1
  return [name.slice(0, cut), name.slice(cut)]
}

/** One bar of a chart, in parts that are named by hook. `most` fills the width. */
export function bar(parts: [hook: string, value: number][], most: number): HTMLElement {
  const pieces = parts
    .filter(([, value]) => value > 0)
    .map(([hook, value]) => h(`span.${hook}`, { style: `width:${(100 * value) / most}%` }))
  return h('span.bar', {}, ...pieces)
}

export function legend(...entries: [kind: string, label: string][]): HTMLElement {
  const items = entries.map(([kind, label]) => h('span', {}, h(`i.swatch.${kind}`), label))
  return h('span.legend', {}, ...items)
}

export function table(headings: string[], rows: Child[][]): HTMLElement {
  const rowOf = (tag: string, cells: Child[]): HTMLElement =>
    h('tr', {}, ...cells.map((cell) => h(tag, {}, cell)))
  const body = h('tbody', {}, ...rows.map((cells) => rowOf('td', cells)))
  return h('table', {}, h('thead', {}, rowOf('th', headings)), body)
}
