import { figureOf, formatFigure, MEASURES } from './report.js'
import { TOOLS } from './tools.js'

const SHOWN = ['cold', 'warm', 'reload', 'edit', 'memory']
const LABEL_WIDTH = 120
const PANEL_WIDTH = 200
const BAR_WIDTH = 120
const ROW_HEIGHT = 22

/** An SVG with a row of bar charts for each app. Each chart has its own scale, from zero. */
export function chart(apps) {
  const shapes = []
  let y = 8
  for (const { title, results } of apps) {
    const keys = Object.keys(results).filter((key) => TOOLS[key].serves)
    y += ROW_HEIGHT
    shapes.push(`<text x="12" y="${y}" font-weight="700">${title}</text>`)
    keys.forEach((key, row) =>
      shapes.push(`<text x="12" y="${y + (row + 1) * ROW_HEIGHT}">${TOOLS[key].name}</text>`),
    )
    SHOWN.forEach((measure, column) => {
      const x = 12 + LABEL_WIDTH + column * PANEL_WIDTH
      const figures = keys.map((key) => figureOf(results[key], measure))
      shapes.push(`<text x="${x}" y="${y}" fill="#59636e">${MEASURES[measure]}</text>`)
      figures.forEach((figure, row) => {
        const baseline = y + (row + 1) * ROW_HEIGHT
        const width = Math.max(1, Math.round((figure / Math.max(...figures)) * BAR_WIDTH))
        const fill = keys[row] === 'subito' ? '#d9480f' : '#adb5bd'
        shapes.push(
          `<rect x="${x}" y="${baseline - 12}" width="${width}" height="15" rx="2" fill="${fill}"/>`,
          `<text x="${x + width + 6}" y="${baseline}">${formatFigure(figure, measure)}</text>`,
        )
      })
    })
    y += (keys.length + 0.6) * ROW_HEIGHT
  }
  const width = 24 + LABEL_WIDTH + SHOWN.length * PANEL_WIDTH
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${Math.ceil(y)}" font-family="system-ui, sans-serif" font-size="13" fill="#1f2328">
<title>Dev server benchmark. Shorter bars are better.</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
${shapes.join('\n')}
</svg>
`
}
