import type { ModuleDetail } from '../../shared/inspector-protocol.ts'
import { h, svg } from './dom.ts'
import { hashOfModule } from './route.ts'
import { dot, splitName, type Rows } from './widgets.ts'

const WIDTH = 172
const HEIGHT = 42
const COLUMN_STEP = WIDTH + 52
const ROW_STEP = HEIGHT + 10
const MARGIN = 20
const ROLES = { boundary: 'accepts', 'dead-end': 'reloads' }

interface Point {
  x: number
  y: number
}

export type ListModules = (title: string, urls: string[]) => void

/** Importers stand to the left of what they import. Boxes are links, over an SVG of the edges. */
export function drawGraph(detail: ModuleDetail, rows: Rows, list: ListModules): HTMLElement {
  const nodes = detail.graph.nodes.filter(({ url }) => rows.has(url))
  const columns = new Map<number, HTMLElement[]>()
  const boxes = new Map<string, HTMLElement>()
  const add = (column: number, box: HTMLElement): void =>
    void columns.set(column, [...(columns.get(column) ?? []), box])

  for (const { url, column, role } of nodes) {
    const row = rows.get(url)!
    const [folder, file] = splitName(row)
    const box = h(
      `a.node.${role ?? 'plain'}`,
      { href: hashOfModule(url), title: row.name, 'data-key': url, 'aria-current': column === 0 },
      dot(row),
      h(
        'span.lines',
        {},
        h('span.file', {}, file),
        h('span.folder', {}, row.isDependency ? 'dependency' : folder),
      ),
      role && h('span.role', {}, ROLES[role]),
    )
    boxes.set(url, box)
    add(column, box)
  }
  const sides = [
    [-1, 'Importers', detail.importers],
    [1, 'Imports', detail.imports],
  ] as const
  for (const [column, side, urls] of sides) {
    const hidden = urls.filter((url) => !boxes.has(url)).length
    const onclick = (): void => list(`${side} of ${rows.get(detail.url)!.name}`, urls)
    const text = `${hidden.toLocaleString('en')} more`
    if (hidden > 0) add(column, h('button.node.more', { onclick, 'data-key': side }, text))
  }

  const ordered = [...columns].sort(([a], [b]) => a - b).map(([, members]) => members)
  const height = Math.max(2, ...ordered.map((members) => members.length)) * ROW_STEP + 2 * MARGIN
  const width = (ordered.length - 1) * COLUMN_STEP + WIDTH + 2 * MARGIN
  const places = new Map<HTMLElement | undefined, Point>()
  ordered.forEach((members, column) => {
    members.forEach((box, row) => {
      const x = MARGIN + column * COLUMN_STEP
      const y = height / 2 + (row - (members.length - 1) / 2) * ROW_STEP
      box.style.cssText = `left:${x}px;top:${y - HEIGHT / 2}px;width:${WIDTH}px;height:${HEIGHT}px`
      places.set(box, { x, y })
    })
  })

  const edges = detail.graph.edges
    .toSorted((a, b) => Number(a.isPath) - Number(b.isPath))
    .map(({ importer, imported, isPath }) => {
      const [from, to] = [importer, imported].map((url) => places.get(boxes.get(url)))
      return from && to && svg('path', { class: isPath ? 'edge path' : 'edge', d: arrow(from, to) })
    })
  const canvas = h(
    `div.canvas.${detail.onEdit.kind}`,
    { style: `width:${width}px;height:${height}px` },
    svg('svg', { width, height, 'aria-hidden': true }, ...edges),
    ...ordered.flat(),
  )
  return h('div.graph', {}, canvas)
}

/** An edge that is not to the next column, as in a cycle, bends below the boxes. */
function arrow(from: Point, to: Point): string {
  if (to.x - from.x === COLUMN_STEP) {
    const [start, end] = [from.x + WIDTH, to.x - 2]
    const middle = (start + end) / 2
    return `M${start} ${from.y}C${middle} ${from.y} ${middle} ${to.y} ${end} ${to.y}m-5-4 5 4-5 4`
  }
  const [startX, endX] = [from.x + WIDTH / 2, to.x + WIDTH / 2]
  const [startY, endY] = [from.y + HEIGHT / 2, to.y + HEIGHT / 2 + 2]
  const low = Math.max(startY, endY) + 36
  return `M${startX} ${startY}C${startX} ${low} ${endX} ${low} ${endX} ${endY}m-4 5 4-5 4 5`
}
