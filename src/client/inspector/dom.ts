export type Child = Node | string | false | undefined
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>

/** `h('a.link', { href }, text)`. Strings become text nodes, so no name or code can be markup. */
export function h(
  selector: string,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElement {
  const [tag, ...classes] = selector.split('.')
  const element = document.createElement(tag)
  if (classes.length > 0) element.classList.add(...classes)
  return fill(element, attributes, children)
}

export function svg(tag: string, attributes: Attributes, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children)
}

function fill<Made extends HTMLElement | SVGElement>(
  element: Made,
  attributes: Attributes,
  children: Child[],
): Made {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice('on'.length), value)
    // The page's content policy refuses the attribute, and allows the property.
    else if (name === 'style') element.style.cssText = String(value)
    else if (value !== undefined) element.setAttribute(name, String(value))
  }
  for (const child of children) if (child) element.append(child)
  return element
}

/** Replaces the content. The focus moves to the new element that has the same `data-key`. */
export function redraw(parent: HTMLElement, ...children: HTMLElement[]): void {
  const focused = document.activeElement as HTMLElement | null
  const hadFocus = focused !== parent && parent.contains(focused)
  parent.replaceChildren(...children)
  if (!hadFocus) return
  const keyed = [...parent.querySelectorAll<HTMLElement>('[data-key]')]
  const successor = keyed.find((element) => element.dataset.key === focused!.dataset.key) ?? parent
  successor.focus({ preventScroll: true })
}
