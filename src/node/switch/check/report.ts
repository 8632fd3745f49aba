import colors from 'picocolors'
import type { Check } from './check.ts'
import type { CheckResult } from './protocol.ts'

const MAX_ERRORS = 10

/** The builds side by side, then dev, then each error and each unsupported option. */
export function describeCheck(
  { build, dev }: Check,
  before?: { name: string; build: CheckResult },
): string[] {
  const columns = [...(before ? [before] : []), { name: 'Subito', build }]
  const row = (title: string, cell: (findings: CheckResult) => string | number): string[] => [
    title,
    ...columns.map((each) => (each.build.files > 0 ? String(cell(each.build)) : '-')),
  ]
  const table = [
    ['', ...columns.map(({ name }) => name)],
    ['Build', ...columns.map((each) => verdictOf(each.build))],
    row('  pages', ({ pages }) => pages.length),
    row('  files', ({ files }) => files),
    row('  size', ({ bytes }) => `${Math.ceil(bytes / 1000)} kB`),
    row('  time', secondsOf),
    ...[
      ['Dev', verdictOf(dev)],
      ['  modules', String(dev.files)],
      ['  time', secondsOf(dev)],
    ].map(([title, value]) => [title, ...(before ? [''] : []), value]),
  ]
  return [
    ...table.map((cells) => `  ${cells.map((cell) => cell.padEnd(14)).join('')}`.trimEnd()),
    ...errorLines(`The build on ${before?.name}`, before?.build.errors ?? []),
    ...errorLines('The build', build.errors),
    ...errorLines('Dev', dev.errors),
    ...[...new Set([...build.unsupported, ...dev.unsupported])].map(
      (each) => `\n  ${colors.yellow(each)}`,
    ),
  ]
}

const verdictOf = ({ errors }: CheckResult): string => (errors.length > 0 ? 'fails' : 'passes')
const secondsOf = ({ milliseconds }: CheckResult): string => `${(milliseconds / 1000).toFixed(1)} s`

function errorLines(title: string, errors: string[]): string[] {
  const more = errors.length > MAX_ERRORS ? [`\n  And ${errors.length - MAX_ERRORS} more.`] : []
  const shown = errors
    .slice(0, MAX_ERRORS)
    .map((error) => `\n  ${colors.red(`${title} fails:`)}\n${error.replace(/^/gm, '    ')}`)
  return [...shown, ...more]
}
