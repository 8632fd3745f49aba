import { median, spread } from './statistics.js'
import { TOOLS } from './tools.js'

export const MEASURES = {
  cold: 'cold start',
  warm: 'warm start',
  secondCheckout: 'second checkout',
  reload: 'reload',
  edit: 'leaf edit',
  memory: 'memory',
  requests: 'requests',
  coldMain: 'main thread, cold',
  warmMain: 'main thread, warm',
  coldOnOne: 'one core, cold',
  warmOnOne: 'one core, warm',
  build: 'build',
  secondBuild: 'second build',
}
const UNITS = { memory: ' MB', requests: '' }

export const formatFigure = (value, measure) =>
  Math.round(value).toLocaleString('en') + (UNITS[measure] ?? ' ms')

/** The median of a measure over a tool's rounds, if the tool has that measure. */
export function figureOf(rounds, measure) {
  return rounds?.[0]?.[measure] === undefined
    ? undefined
    : median(rounds.map((round) => round[measure]))
}

function cell(rounds, measure) {
  const figure = figureOf(rounds, measure)
  if (figure === undefined) return ''
  const showsSpread = rounds.length > 1 && measure !== 'requests'
  const share = Math.round(spread(rounds.map((round) => round[measure])) * 100)
  return formatFigure(figure, measure) + (showsSpread ? ` ±${share}%` : '')
}

/** A Markdown table for one app. `results` maps each tool's key to its rounds. */
export function table(title, results) {
  const measures = Object.keys(MEASURES).filter((measure) =>
    Object.values(results).some((rounds) => figureOf(rounds, measure) !== undefined),
  )
  function ratios(label, ours, peers, shown) {
    const cells = measures.map((measure) => {
      const best = Math.min(...peers.flatMap((peer) => figureOf(results[peer], measure) ?? []))
      const ratio = figureOf(results[ours], measure) / best
      return shown.includes(measure) && ratio > 0 ? `**${ratio.toFixed(2)}**` : ''
    })
    return cells.some(Boolean) ? [[label, ...cells]] : []
  }
  const devPeers = Object.keys(TOOLS).filter((key) => TOOLS[key].isDevPeer)
  const dev = [
    'cold',
    'warm',
    'secondCheckout',
    'reload',
    'edit',
    'memory',
    'coldOnOne',
    'warmOnOne',
  ]
  const rows = [
    [title, ...measures.map((measure) => MEASURES[measure])],
    ['---', ...measures.map(() => '--:')],
    ...Object.entries(results).map(([key, rounds]) => [
      TOOLS[key].name,
      ...measures.map((measure) => cell(rounds, measure)),
    ]),
    ...ratios('Subito ÷ best peer', 'subito', devPeers, dev),
    ...ratios('Subito ÷ Vite 8', 'subito', ['vite8'], dev),
    ...ratios('Subito ÷ Vite 7', 'subito', ['vite7'], ['build', 'secondBuild']),
    ...ratios('Subito, Rolldown ÷ Vite 8', 'subito-rolldown', ['vite8'], ['build', 'secondBuild']),
  ]
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)))
  const pad = (text, column) =>
    column === 0 ? text.padEnd(widths[0]) : text.padStart(widths[column])
  return rows.map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n')
}
