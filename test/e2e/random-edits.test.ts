import fs from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { DEV_MODES, startApp } from '../support/app.ts'

const COUNT = 12
const EXTENSIONS = ['js', 'ts', 'tsx']
const index = fc.nat(COUNT - 1)
const step = fc.record({
  action: fc.constantFrom('edit', 'edit', 'edit', 'rewire', 'rename', 'delete', 'break', 'style'),
  target: index,
  imports: fc.uniqueArray(index, { maxLength: 3 }),
  // The pause is input: it decides which changes meet in one update.
  pause: fc.constantFrom(0, 0, 0, 3, 10, 60),
})
const stop = fc.record({
  signal: fc.constantFrom('SIGINT', 'SIGINT', 'SIGKILL'),
  changes: fc.array(step, { maxLength: 4 }),
})

// A plugin that writes code, so that a restart has results of its own to answer from.
const CONFIG = `export default {
  plugins: [{ name: 'marks', transform: (code) => code.replace('MARK', 'v') }],
}`

const MAIN = `import text from './m0'
import './style.css'
document.querySelector('p').textContent = text
console.log('ran', text)
import.meta.hot.accept()`

function sourceOf({ number, version, imports }) {
  const lines = imports.map((other) => `import m${other} from './m${other}'\n`)
  return `${lines.join('')}export default '${number}MARK${version}(' + [${imports.map((other) => `m${other}`)}] + ')'\n`
}

test.each(DEV_MODES)(
  'after 300 random changes, with stops and starts, the page equals a start with no cache (%s)',
  async (mode) => {
    const modules = Array.from({ length: COUNT }, (_, number) => ({
      number,
      version: 0,
      extension: 'js',
      isWhole: true,
      imports: [2 * number + 1, 2 * number + 2].filter((other) => other < COUNT),
    }))
    const fileOf = ({ number, extension }) => `m${number}.${extension}`
    const expectedText = ({ number, version, imports } = modules[0]) =>
      `${number}v${version}(${imports.map((other) => expectedText(modules[other]))})`
    let order = 0
    const currentFiles = () => ({
      'index.html':
        '<!doctype html><link rel="icon" href="data:,"><p></p><script type="module" src="/main.js"></script>',
      'main.js': MAIN,
      'vite.config.js': CONFIG,
      'style.css': `p { order: ${order} }`,
      ...Object.fromEntries(modules.map((module) => [fileOf(module), sourceOf(module)])),
    })
    const app = await startApp({ mode, files: currentFiles() })
    await app.connected()
    const stateOf = async (tab) => [
      await tab.text('p'),
      await tab.style('p', 'order'),
      await tab.overlay(),
    ]

    function write(module) {
      app.write(fileOf(module), sourceOf(module))
      module.isWhole = true
    }

    function apply({ action, target, imports }) {
      const module = modules[target]
      if (action === 'style') return app.write('style.css', `p { order: ${++order} }`)
      if (!module.isWhole) return write(module)
      module.isWhole = !['delete', 'break'].includes(action)
      if (action === 'delete') return app.remove(fileOf(module))
      if (action === 'break') return app.write(fileOf(module), 'export default (')
      if (action === 'rename') {
        const from = app.pathOf(fileOf(module))
        module.extension =
          EXTENSIONS[(EXTENSIONS.indexOf(module.extension) + 1) % EXTENSIONS.length]
        return fs.renameSync(from, app.pathOf(fileOf(module)))
      }
      if (action === 'rewire') module.imports = imports.filter((other) => other > target)
      module.version++
      write(module)
    }

    const mend = () => modules.filter((module) => !module.isWhole).forEach(write)
    const stops = fc.sample(stop, { seed: 9, numRuns: 10 })

    async function stopAndStart({ signal, changes }) {
      await app.restart({ signal, whileDown: () => [changes.forEach(apply), mend()] })
      // Not only in the end: the first code that runs is the new code.
      await expect.poll(() => app.logs.find((log) => log.startsWith('ran'))).toBeDefined()
      expect(app.logs.find((log) => log.startsWith('ran'))).toBe(`ran ${expectedText()}`)
      await app.connected()
    }

    for (const [count, change] of fc.sample(step, { seed: 8, numRuns: 300 }).entries()) {
      apply(change)
      await new Promise((resolve) => setTimeout(resolve, change.pause))
      if (count % 15 !== 14) continue
      mend()
      if (count % 30 === 29) await stopAndStart(stops.pop())
      await expect
        .poll(() => stateOf(app), { message: `after change ${count}` })
        .toEqual([expectedText(), String(order), null])
    }

    const fresh = await startApp({ mode, files: currentFiles() })
    expect(await stateOf(app)).toEqual(await stateOf(fresh))
  },
)
