// npm run bench -- [--apps react:1000,vue:10000:1] [--tools subito,vite8] [--rounds 3] [--only dev|build] [--chart file.svg] [--edits 1000] [--one-core]
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { parseArgs } from 'node:util'
import { writeApp } from './apps.js'
import { openBrowser } from './browser.js'
import { chart } from './chart.js'
import { SERVER_FRAMEWORKS } from './frameworks.js'
import { measureBuild, measureDev, measureEndurance, measureOnOneCore } from './measure.js'
import { table } from './report.js'
import { checkOutAgain, install, installedVersion, TOOLS, WORK_FOLDER } from './tools.js'

const { values: options } = parseArgs({
  options: {
    apps: {
      type: 'string',
      default:
        'dashboard:300,react:1,react:1000,react:10000,vue:1000,vue:10000,react-router:1000,sveltekit:1000',
    },
    tools: { type: 'string', default: Object.keys(TOOLS).join() },
    rounds: { type: 'string', default: '3' },
    only: { type: 'string' },
    chart: { type: 'string' },
    edits: { type: 'string' },
    'one-core': { type: 'boolean' },
  },
})

const unknown = options.tools.split(',').find((key) => !(key in TOOLS))
if (unknown)
  throw new Error(`There is no tool "${unknown}". Choose from ${Object.keys(TOOLS).join(', ')}.`)
const chosen = options.tools.split(',').filter((key) => options.only !== 'dev' || TOOLS[key].serves)
for (const name of new Set(chosen.map((key) => TOOLS[key].install))) install(name)
if (options.only !== 'build' && chosen.some((key) => TOOLS[key].install === 'subito'))
  checkOutAgain('subito')

const browser = await openBrowser()
await browser.close()
console.log(
  `${os.cpus().length} × ${os.cpus()[0].model}, Node ${process.versions.node}, ${browser.version}`,
)
console.log(chosen.map((key) => `${TOOLS[key].name} (${installedVersion(TOOLS[key])})`).join('; '))
console.log('Medians of interleaved rounds, ± half the range\n')

const apps = []
for (const name of options.apps.split(',')) {
  const [kind, size, rounds = options.rounds] = name.split(':')
  const app = { kind, count: Number(size) }
  // These run on Vite alone, and are measured in dev.
  const only = kind in SERVER_FRAMEWORKS ? 'dev' : options.only
  const keys = chosen.filter(
    (key) => !(kind in SERVER_FRAMEWORKS) || ['subito', 'vite8'].includes(key),
  )
  const folderOf = (key) => path.join(WORK_FOLDER, TOOLS[key].install, `${key}-${kind}-${size}`)
  const leaves = Object.fromEntries(
    keys.map((key) => [key, writeApp(folderOf(key), app, TOOLS[key])]),
  )
  const results = Object.fromEntries(keys.map((key) => [key, []]))

  for (let round = 0; round < Number(rounds); round++) {
    // Each round starts with another tool, so that none always follows the same one.
    for (const key of keys.map((_, index) => keys[(index + round) % keys.length])) {
      const tool = TOOLS[key]
      const dev =
        tool.serves && only !== 'build' && (await measureDev(tool, folderOf(key), leaves[key]))
      const build = only !== 'dev' && (await measureBuild(tool, folderOf(key), leaves[key]))
      const onOne = dev && options['one-core'] && (await measureOnOneCore(tool, folderOf(key)))
      results[key].push({ ...dev, ...onOne, ...build })
    }
  }
  const title = `${SERVER_FRAMEWORKS[kind]?.title ?? kind[0].toUpperCase() + kind.slice(1)} ${app.count.toLocaleString('en')}`
  apps.push({ title, results })
  console.log(`Rounds: ${rounds}\n`)
  if (options.chart) fs.writeFileSync(options.chart, chart(apps))
  console.log(`${table(title, results)}\n`)
  if (options.edits) {
    const sizes = await measureEndurance(
      TOOLS.subito,
      folderOf('subito'),
      leaves.subito,
      Number(options.edits),
    )
    console.log(
      `Subito's memory over ${options.edits} edits: ${sizes.map(Math.round).join(', ')} MB\n`,
    )
  }
}
