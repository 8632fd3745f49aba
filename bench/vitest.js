// npm run bench:vitest -- [--components 1000] [--files 200] [--rounds 3]
import fs from 'node:fs'
import path from 'node:path'
import { parseArgs } from 'node:util'
import { writeApp } from './apps.js'
import { measureTests } from './measure.js'
import { median, spread } from './statistics.js'
import { install, installedVersion, TOOLS, WORK_FOLDER } from './tools.js'

const KEYS = ['subito', 'vite8']

const { values } = parseArgs({
  options: {
    components: { type: 'string', default: '1000' },
    files: { type: 'string', default: '200' },
    rounds: { type: 'string', default: '3' },
  },
})
const [components, files, rounds] = [values.components, values.files, values.rounds].map(Number)

/** The files are spread evenly over the tree. The first renders its root, and so all of it. */
function writeTests(folder) {
  fs.mkdirSync(path.join(folder, 'test'))
  for (let file = 0; file < files; file++) {
    const index = Math.floor((file * components) / files)
    const code = `import { renderToString } from 'react-dom/server'
import { expect, test } from 'vitest'
import Component from '../src/components/C${index}'

test('renders', () => {
  expect(renderToString(<Component depth={0} />)).toContain('class="c${index}"')
})
`
    fs.writeFileSync(path.join(folder, `test/${file}.test.tsx`), code)
  }
}

const folderOf = (key) => path.join(WORK_FOLDER, TOOLS[key].install, `${key}-vitest`)
for (const key of KEYS) {
  install(TOOLS[key].install)
  writeApp(folderOf(key), { kind: 'react', count: components }, TOOLS[key])
  writeTests(folderOf(key))
}

const times = Object.fromEntries(KEYS.map((key) => [key, []]))
for (let round = 0; round < rounds; round++) {
  for (const key of round % 2 ? KEYS.toReversed() : KEYS)
    times[key].push(await measureTests(folderOf(key)))
}

console.log(`| ${files} test files, ${components} components | vitest run |\n| --- | --: |`)
for (const key of KEYS) {
  const figure = `${Math.round(median(times[key]))} ms ±${Math.round(spread(times[key]) * 100)}%`
  console.log(`| ${TOOLS[key].name} (${installedVersion(TOOLS[key])}) | ${figure} |`)
}
console.log(`| Subito ÷ Vite 8 | **${(median(times.subito) / median(times.vite8)).toFixed(2)}** |`)
