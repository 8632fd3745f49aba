import type { ErrorPayload } from '../shared/hmr-protocol.ts'
import { withoutQuery } from '../shared/urls.ts'
import css from './overlay.css'
import { cspNonce } from './styles.ts'

export const OVERLAY_TAG = 'vite-error-overlay'

const PLACE_IN_STACK = /((?:[a-z]:[\\/]|\/)[^\n()]*?:\d+:\d+)/i

export type OverlayClass = new (error: ErrorPayload['err']) => HTMLElement & { close(): void }

/** Everything is added as text nodes, so no message or file name can become markup. */
function element(tag: string, name: string, ...children: (Node | string)[]): HTMLElement {
  const created = document.createElement(tag)
  created.className = name
  created.part.add(name)
  created.append(...children.filter(Boolean))
  return created
}

/** Marks the line that the caret points at. Frames of other shapes stay plain. */
function frameLines(frame: string): HTMLElement[] {
  const lines = frame.split(/(?<=\n)/).filter(Boolean)
  const isCaret = (line = ''): boolean => /^[\s|]*\^[\^~]*\s*$/.test(line)
  return lines.map((line, index) => {
    const [, gutter = '', code] = /^([\s\d>]*\|)?(.*)$/s.exec(line)!
    const kind = isCaret(line) ? 'caret-line' : isCaret(lines[index + 1]) ? 'faulty-line' : 'line'
    return element('span', kind, element('span', 'gutter', gutter), code)
  })
}

/** Defines the overlay's element. `editorUrl` is the endpoint that opens a file in the editor. */
export function defineOverlay(editorUrl: URL): OverlayClass {
  function editorLink(place: string): HTMLElement {
    const link = element('a', 'file-link', place) as HTMLAnchorElement
    link.href = `${editorUrl}?file=${encodeURIComponent(place)}`
    link.title = 'Open in the editor'
    link.addEventListener('click', (event) => {
      event.preventDefault()
      void fetch(link.href)
    })
    return link
  }

  function render({
    message,
    plugin,
    id,
    loc,
    frame = '',
    stack = '',
  }: ErrorPayload['err']): HTMLElement {
    const file = withoutQuery(loc?.file ?? id ?? '').replaceAll('\0', '')
    const stackParts = stack
      .split(PLACE_IN_STACK)
      .map((part, index) => (index % 2 ? editorLink(part) : part))
    const dialog = element(
      'div',
      'window',
      element(
        'pre',
        'message',
        element('span', 'plugin', plugin ? `[plugin:${plugin}] ` : ''),
        element('span', 'message-body', message),
      ),
      element(
        'pre',
        'file',
        file && editorLink(loc ? `${file}:${loc.line}:${loc.column + 1}` : file),
      ),
      element('pre', 'frame', ...frameLines(frame)),
      element('pre', 'stack', ...stackParts),
      element(
        'p',
        'tip',
        'This closes when the error is fixed. To close it now, press Esc or click outside.',
      ),
    )
    dialog.role = 'alertdialog'
    dialog.ariaLabel = 'Build error'
    dialog.addEventListener('click', (event) => event.stopPropagation())
    return element('div', 'backdrop', dialog)
  }

  class ErrorOverlay extends HTMLElement {
    readonly #closeOnEscape = (event: KeyboardEvent): void => {
      if (event.key === 'Escape') this.close()
    }

    constructor(error: ErrorPayload['err']) {
      super()
      const style = document.createElement('style')
      style.nonce = cspNonce() ?? ''
      style.textContent = css
      this.attachShadow({ mode: 'open' }).append(style, render(error))
      this.addEventListener('click', () => this.close())
    }

    connectedCallback(): void {
      document.addEventListener('keydown', this.#closeOnEscape)
    }

    disconnectedCallback(): void {
      document.removeEventListener('keydown', this.#closeOnEscape)
    }

    close(): void {
      this.remove()
    }
  }

  // A page may hold the clients of two servers.
  if (!customElements.get(OVERLAY_TAG)) customElements.define(OVERLAY_TAG, ErrorOverlay)
  return customElements.get(OVERLAY_TAG) as OverlayClass
}
