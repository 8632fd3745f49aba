import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const NUMBERS = Array.from({ length: 400 }, (_, at) => at)
/** Every hundredth is large enough for a pack of its own. */
const sourceOf = (name, at, version) =>
  `${at % 100 ? '' : `window.text = '${'x'.repeat(100_000)}'`}
  window.${name}[${at}] = '${version}'
  import.meta.hot?.accept()`
const modules = (name, version) =>
  NUMBERS.map((at) => [`${name}${at}.js`, sourceOf(name, at, version)])

const files = {
  'index.html': `<!doctype html><link rel="icon" href="data:,"><script>eager = []; lazy = []</script>
    <script type="module" src="/main.js"></script>`,
  'main.js': `${NUMBERS.map((at) => `import './eager${at}.js'`).join('\n')}
    window.loadAll = () => Promise.all([${NUMBERS.map((at) => `import('./lazy${at}.js')`)}])`,
  ...Object.fromEntries([...modules('eager', 'old'), ...modules('lazy', 'old')]),
}

describeApp('400 modules at once', { files, modes: ['packed'] }, (app) => {
  test('all run their new code after a branch switch', async () => {
    await app.connected()
    for (const [file, source] of modules('eager', 'new')) app.write(file, source)
    await expect.poll(() => app.page.evaluate('eager')).toEqual(NUMBERS.map(() => 'new'))
    expect(app.loads).toBe(1)
  })

  test('all arrive through import()', async () => {
    expect(await app.page.evaluate('loadAll().then(() => lazy)')).toEqual(NUMBERS.map(() => 'old'))
  })
})
