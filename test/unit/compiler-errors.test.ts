import { expect, test } from 'vitest'
import { minifyCss } from '../../src/node/plugins/css/bundle/minify.ts'
import { runOxc } from '../../src/node/plugins/script/oxc.ts'

test('an error of oxc after text outside ASCII has the column that an editor shows', async () => {
  const source = 'f("日本語😀", ?)'
  const loc = expect.objectContaining({ line: 1, column: source.indexOf('?') })
  await expect(runOxc(source, '/a.js', {})).rejects.toThrow(expect.objectContaining({ loc }))
})

test('so does a warning of the CSS minifier', async () => {
  const css = 'a { content: "日本語😀"; colr: red }'
  const warnings = []
  const logger = { warnOnce: (text) => warnings.push(text) }
  await minifyCss(css, 'a.css', { build: { cssMinify: true }, logger })
  expect(warnings).toEqual([expect.stringContaining(`a.css:1:${css.indexOf('colr') + 1}`)])
})
