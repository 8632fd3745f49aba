import type { ModuleRow } from '../../shared/inspector-protocol.ts'
import { h } from './dom.ts'
import { formatCount, formatSize, formatTime } from './format.ts'
import { dot, splitName } from './widgets.ts'

const ROW_HEIGHT = 30
const SPARE_ROWS = 8

const { compare } = new Intl.Collator('en', { numeric: true })
/** The project's own modules come first, then its dependencies, then the rest. */
const rankOf = (row: ModuleRow): number => (row.name[0] === '/' ? 2 : Number(row.isDependency))
const ORDERS: Record<string, (a: ModuleRow, b: ModuleRow) => number> = {
  Name: (a, b) => rankOf(a) - rankOf(b) || compare(a.name, b.name),
  Slowest: (a, b) => (b.milliseconds ?? -1) - (a.milliseconds ?? -1),
  Largest: (a, b) => (b.bytes ?? -1) - (a.bytes ?? -1),
}

/** The searchable list. Only the rows in view exist as elements. */
export class ModuleList {
  readonly element: HTMLElement
  readonly #onSelect: (url: string) => void
  readonly #search = h('input', {
    type: 'search',
    placeholder: 'Search modules',
    spellcheck: false,
    role: 'combobox',
    'aria-label': 'Search modules',
    'aria-controls': 'modules',
    'aria-expanded': true,
    oninput: () => this.#filterFromTop(),
  }) as HTMLInputElement
  readonly #order = h(
    'select',
    { 'aria-label': 'Order', onchange: () => this.#filterFromTop(true) },
    ...Object.keys(ORDERS).map((name) => h('option', {}, name)),
  ) as HTMLSelectElement
  readonly #count = h('span.count', { role: 'status' })
  readonly #scopeButton = h('button.scope', { hidden: '', onclick: () => this.#widen() })
  readonly #rows = h('div.rows')
  readonly #viewport = h(
    'div.viewport',
    {
      id: 'modules',
      role: 'listbox',
      tabindex: 0,
      'aria-label': 'Modules',
      onscroll: () => this.#draw(),
    },
    this.#rows,
  )
  #all: ModuleRow[] = []
  #shown: ModuleRow[] = []
  #scope?: Set<string>
  #selected?: string

  constructor(onSelect: (url: string) => void) {
    this.#onSelect = onSelect
    this.element = h(
      'aside',
      {},
      h('div.search', {}, this.#search, h('kbd', { 'aria-hidden': true }, '/')),
      this.#scopeButton,
      h('div.list-head', {}, this.#count, this.#order),
      this.#viewport,
    )
    for (const control of [this.#search, this.#viewport])
      control.addEventListener('keydown', (event) => this.#onKey(event))
    new ResizeObserver(() => this.#draw()).observe(this.#viewport)
  }

  get first(): string | undefined {
    return this.#all[0]?.url
  }

  setRows(rows: ModuleRow[]): void {
    this.#all = rows.toSorted(ORDERS[this.#order.value])
    this.#filter()
  }

  mark(url: string | undefined): void {
    if (url === this.#selected) return
    this.#selected = url
    this.#reveal()
  }

  /** Lists only these modules, until the user lifts that. */
  narrow(title: string, urls: string[]): void {
    this.#scope = new Set(urls)
    this.#scopeButton.textContent = title
    this.#scopeButton.hidden = false
    this.#search.value = ''
    this.#filterFromTop()
    this.focus()
  }

  focus(): void {
    this.#search.focus()
    this.#search.select()
  }

  #widen(): void {
    this.#scope = undefined
    this.#scopeButton.hidden = true
    this.#filter()
    this.#reveal()
    this.#viewport.focus()
  }

  #filterFromTop(sortsAgain = false): void {
    if (sortsAgain) this.#all.sort(ORDERS[this.#order.value])
    this.#viewport.scrollTop = 0
    this.#filter()
  }

  #filter(): void {
    const words = this.#search.value.toLowerCase().split(/\s+/)
    this.#shown = this.#all.filter(({ url, name }) => {
      const text = name.toLowerCase()
      return (this.#scope?.has(url) ?? true) && words.every((word) => text.includes(word))
    })
    const { length } = this.#shown
    const part = length < this.#all.length ? `${length.toLocaleString('en')} of ` : ''
    this.#count.textContent = part + formatCount(this.#all.length, 'module')
    this.#rows.style.height = `${length * ROW_HEIGHT}px`
    this.#draw()
  }

  #selectedIndex(): number {
    return this.#shown.findIndex((row) => row.url === this.#selected)
  }

  #reveal(): void {
    const top = this.#selectedIndex() * ROW_HEIGHT
    const { scrollTop, clientHeight } = this.#viewport
    const least = top + ROW_HEIGHT - clientHeight
    if (top >= 0) this.#viewport.scrollTop = Math.min(top, Math.max(scrollTop, least))
    this.#draw()
  }

  #onKey(event: KeyboardEvent): void {
    if (event.isComposing) return
    if (event.key === 'Escape') {
      this.#search.value = ''
      return this.#widen()
    }
    const at = this.#selectedIndex()
    const last = this.#shown.length - 1
    const page = Math.floor(this.#viewport.clientHeight / ROW_HEIGHT)
    const targets: Record<string, number | undefined> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Enter: at,
      // In the search field these two move the caret.
      ...(event.target === this.#viewport && { Home: 0, End: last }),
    }
    const target = targets[event.key]
    if (target === undefined || last < 0) return
    event.preventDefault()
    this.#onSelect(this.#shown[Math.max(0, Math.min(last, target))].url)
    if (event.key === 'Enter') this.#viewport.focus()
  }

  #draw(): void {
    const { scrollTop, clientHeight } = this.#viewport
    const start = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS)
    const end = Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS
    const rows = this.#shown.slice(start, end).map((row, index) => this.#row(row, start + index))
    this.#rows.replaceChildren(...rows)
    for (const control of [this.#search, this.#viewport])
      control.setAttribute('aria-activedescendant', `module-${this.#selectedIndex()}`)
  }

  #row(row: ModuleRow, index: number): HTMLElement {
    const [folder, file] = splitName(row)
    const showsSize = this.#order.value === 'Largest' || row.milliseconds === undefined
    return h(
      'div.row',
      {
        id: `module-${index}`,
        role: 'option',
        title: row.name,
        style: `top:${index * ROW_HEIGHT}px;height:${ROW_HEIGHT}px`,
        'aria-selected': row.url === this.#selected,
        'aria-posinset': index + 1,
        'aria-setsize': this.#shown.length,
        onclick: () => this.#onSelect(row.url),
      },
      dot(row),
      h('span.label', {}, h('span.folder', {}, folder), h('span.file', {}, file)),
      h('span.figure', {}, showsSize ? formatSize(row.bytes) : formatTime(row.milliseconds)),
    )
  }
}
