import { describe, expect, test } from 'vitest'
import { startApp } from '../support/app.ts'
import { BUNDLERS, filesIn } from '../support/build.ts'

const files = {
  'index.html': `<link rel="icon" href="data:,"><script type="importmap">{ "imports": { "own": "data:text/javascript,export default 'own'" } }</script>
    <script type="module" src="/main.js"></script>`,
  'main.js': `import { count } from './state.js'
    import own from 'own'
    Promise.all([import('./a.js'), import('./b.js')]).then(([a, b]) => {
      document.title = [own, a.default, b.default, count(), getComputedStyle(document.body).margin]
    })`,
  'state.js': 'let calls = 0; export const count = () => ++calls',
  'shared.js': 'export const word = globalThis.String("one")',
  'a.js': `import './a.css'; import { word } from './shared.js'; import { count } from './state.js'; count(); export default word`,
  'b.js': `import { word } from './shared.js'; export default word + '!'`,
  'a.css': 'body { margin: 3px }',
}

describe.each(BUNDLERS)('build.chunkImportMap (%s)', (bundler) => {
  test.each(['/shop/', './'])(
    'renames only the files that an edit changes, under %s',
    async (base) => {
      const build = { bundler, chunkImportMap: true, rollupOptions: { external: ['own'] } }
      const app = await startApp({ mode: 'build', files, config: { base, build } })
      await expect.poll(() => app.page.title()).toBe('own,one,one!,2,3px')
      const before = filesIn(app.pathOf('dist/assets'))
      await app.restart({
        whileDown: () => [app.edit('shared.js', 'one', 'two'), app.edit('a.css', '3px', '4px')],
      })
      await expect.poll(() => app.page.title()).toBe('own,two,two!,2,4px')
      const after = filesIn(app.pathOf('dist/assets'))
      const kept = Object.keys(after).filter((name) => name in before)
      expect(kept.map((name) => name.split('-')[0])).toEqual(expect.arrayContaining(['b', 'index']))
      for (const name of kept) expect(after[name]).toBe(before[name])
      const { imports } = JSON.parse(app.read('dist/importmap.json'))
      expect(Object.values(imports).toSorted()).toEqual(
        Object.keys(after).flatMap((name) => (name.endsWith('.js') ? `${base}assets/${name}` : [])),
      )
    },
  )
})
