import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'

const files = {
  'index.html': '<p></p><script type="module" src="/main.js"></script>',
  'main.js': `import plain from './plain.json'
    import own from './own.json'
    document.querySelector('p').textContent = plain.a + own`,
  'plain.json': '{ "a": "plain " }',
  'own.json': '{}',
  'a.css': '.inlined { top: 0 }',
  'vite.config.js': `let css
  export default { plugins: [{
    name: 'wraps-json',
    configResolved({ plugins }) {
      const json = plugins.find(({ name }) => name === 'vite:json')
      const original = json.transform
      json.transform = function (code, id) {
        return id.endsWith('own.json') ? 'export default "own"' : original.apply(this, [code, id])
      }
      css = plugins.find(({ name }) => name === 'vite:css')
    },
    async transform(code, id) {
      if (!id.endsWith('main.js')) return
      const sheet = await css.transform.call(this, '@import "./a.css";', id + '.css')
      return code + ';document.title = ' + JSON.stringify(sheet.code)
    },
  }] }`,
}

describeApp('a plugin that takes built-in transforms for functions', { files }, (app) => {
  test('can wrap the one for JSON', () => expect.poll(() => app.text('p')).toBe('plain own'))

  test('can call the one for CSS', () => expect.poll(() => app.page.title()).toContain('.inlined'))
})
