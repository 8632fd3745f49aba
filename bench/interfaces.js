// npm run bench:interfaces -- [--cases pages,json] [--scale 10] [--rounds 3]
// Times each case on Subito, which builds with Rolldown, and on Vite 8, with empty caches.
import path from 'node:path'
import { parseArgs } from 'node:util'
import { writeFiles } from './apps.js'
import { CASES } from './interface-cases.js'
import { dropCaches, timeCommand, timeStart } from './measure.js'
import { formatFigure } from './report.js'
import { median, spread } from './statistics.js'
import { install, TOOLS, WORK_FOLDER } from './tools.js'

const { values: options } = parseArgs({
  options: {
    cases: { type: 'string', default: Object.keys(CASES).join() },
    scale: { type: 'string', default: '1' },
    rounds: { type: 'string', default: '3' },
  },
})

/** It prints the time from `begin()`, or else from before it imports `vite`. */
const scriptOf = (body) => `import assert from 'node:assert'
import fs from 'node:fs'
import http from 'node:http'
import { setTimeout } from 'node:timers/promises'
let start = performance.now()
const begin = () => (start = performance.now())
const settle = () => setTimeout(2500)
const vite = await import('vite')
${body}
console.log('TIME', performance.now() - start)
process.exit()`

function prepare(key, name, size) {
  const { files, config, script } = CASES[name]
  const folder = path.join(WORK_FOLDER, key, `interface-${name}`)
  writeFiles(folder, {
    'package.json': '{ "type": "module", "subito": { "bundler": "rolldown" } }',
    'vite.config.js': `export default ${JSON.stringify(config?.(size) ?? {})}`,
    ...(script && { 'run.js': scriptOf(script(size)) }),
    ...files(size),
  })
  return folder
}

async function timeOnce(tool, folder, { via, files }) {
  dropCaches(folder)
  if (via === 'build') return (await timeCommand(tool, folder, ['build'])).time
  if (via === 'script') {
    const { output } = await timeCommand({ script: 'run.js' }, folder, [])
    return Number(/TIME (.*)/.exec(output)[1])
  }
  const own = 'serve.js' in files(1) && { script: 'serve.js', devArguments: (port) => [port] }
  return (await timeStart(own || tool, folder)).startTime
}

const KEYS = ['subito', 'vite8']
for (const key of KEYS) install(key)
console.log('| Work | Size | Subito | Vite 8 | Ratio |\n| --- | --: | --: | --: | --: |')
for (const name of options.cases.split(',')) {
  const each = CASES[name]
  if (!each)
    throw new Error(`There is no case "${name}". Choose from ${Object.keys(CASES).join(', ')}.`)
  const size = each.isFixed ? each.size : each.size * Number(options.scale)
  const folders = KEYS.map((key) => prepare(key, name, size))
  const times = KEYS.map(() => [])
  for (let round = 0; round < Number(options.rounds); round++)
    for (const at of round % 2 ? [1, 0] : [0, 1])
      times[at].push(await timeOnce(TOOLS[KEYS[at]], folders[at], each))
  const cells = times.map(
    (all) => `${formatFigure(median(all))} ±${Math.round(spread(all) * 100)}%`,
  )
  const ratio = (median(times[0]) / median(times[1])).toFixed(2)
  console.log(
    `| ${[each.title, size.toLocaleString('en'), ...cells, `**${ratio}**`].join(' | ')} |`,
  )
}
