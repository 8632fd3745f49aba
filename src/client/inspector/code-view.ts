import type { CodeStep, CodeSteps } from '../../shared/inspector-protocol.ts'
import { h, redraw } from './dom.ts'
import { formatCount, formatTime } from './format.ts'
import { empty } from './widgets.ts'

const MAX_LINES = 3000
const MAX_COLOURED_LENGTH = 400
/** A comment, a string or a keyword. It colours line by line, and only as a reading aid. */
const TOKEN =
  /((?<!:)\/\/.*|\/\*.*?\*\/)|("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|(?<![\w$.-])(as|async|await|class|const|default|else|export|for|from|function|if|import|let|new|return|throw|var)(?![\w$-])/g

/** A button for each step, over the code after the chosen one. */
export function codeView({ steps, problem }: CodeSteps): HTMLElement {
  const view = h('section.card.code-view')

  function show(chosen: number): void {
    const buttons = steps.map(({ name, milliseconds }, index) =>
      h(
        'button.step',
        {
          'aria-pressed': index === chosen,
          'data-key': `step ${index}`,
          onclick: () => show(index),
        },
        h('span.name', {}, name),
        h('span.figure', {}, formatTime(milliseconds)),
      ),
    )
    const onkeydown = (event: Event): void => {
      const move = { ArrowLeft: -1, ArrowRight: 1 }[(event as KeyboardEvent).key]
      if (!move || !steps[chosen + move]) return
      buttons[chosen + move].focus()
      show(chosen + move)
    }
    const parts = problem ? [h('pre.problem', {}, problem)] : []
    if (steps.length > 0) {
      const group = h('div.steps', { role: 'group', 'aria-label': 'Steps', onkeydown }, ...buttons)
      parts.push(group, ...listing(steps[chosen], steps[chosen - 1]))
    }
    redraw(view, ...parts)
  }

  show(0)
  return view
}

/** Lines that the step before did not have are marked. */
function listing({ code, length }: CodeStep, before: CodeStep | undefined): HTMLElement[] {
  const lines = code.replace(/\n$/, '').split(/\r?\n/)
  const earlier = before && new Set(before.code.split('\n').map((line) => line.trim()))
  const rows = lines.slice(0, MAX_LINES).map((line) => {
    const isNew = earlier && line.trim() !== '' && !earlier.has(line.trim())
    return h(isNew ? 'span.line.new' : 'span.line', {}, ...colour(line), '\n')
  })
  const pre = h('pre.code', { tabindex: 0, 'aria-label': 'Code' }, h('code', {}, ...rows))
  const isCut = code.length < length || lines.length > MAX_LINES
  return isCut ? [pre, empty(`This is the start of ${formatCount(length, 'character')}.`)] : [pre]
}

function colour(line: string): (HTMLElement | string)[] {
  if (line.length > MAX_COLOURED_LENGTH) return [line]
  // Splitting yields plain text and then the pattern's three groups, in turn.
  const kinds = [undefined, 'comment', 'string', 'keyword']
  return line.split(TOKEN).flatMap((text, index) => {
    const kind = kinds[index % kinds.length]
    return text ? [kind ? h(`span.${kind}`, {}, text) : text] : []
  })
}
