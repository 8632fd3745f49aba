import { originalPositionFor, sourceContentFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, test } from 'vitest'
import { buildable, BUNDLERS, named } from '../support/build.ts'

const files = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': `import './plain.css'; import './styles/theme.scss'; import own from './own.module.css'; console.log(own)`,
  'plain.css': '\ufeff/* First. */\n\n.plain { content: "é" }\n',
  'styles/theme.scss': `@use 'part';\n@import url(data:text/css,);\n.picture { background: url(../a.png) }\n.theme {\n  .nested { top: 1px }\n}`,
  'styles/_part.scss': '$size: 2px;\n.part { top: $size }',
  'own.module.css': '\n.own { top: 3px }',
  'a.png': 'x'.repeat(5000),
}

describe.each(BUNDLERS)("a build's CSS map (%s)", (bundler) => {
  test.each([true, false, 'lightningcss'])(
    'leads to each source, with cssMinify: %s',
    async (cssMinify) => {
      const project = buildable({ bundler, files })
      await project.build({ build: { sourcemap: true, cssMinify } })
      const built = project.built()
      const name = named(built, /\.css$/)
      expect(built[name]).toContain(`/*# sourceMappingURL=${name.replace('assets/', '')}.map */`)
      const map = new TraceMap(built[`${name}.map`])
      const placeOf = (text) => {
        const lines = built[name].slice(0, built[name].indexOf(text)).split('\n')
        const { source, line } = originalPositionFor(map, {
          line: lines.length,
          column: lines.at(-1).length,
        })
        return `${source.replace('../../', '')}:${line}`
      }
      expect(['.plain', '.part', '.picture', '.theme', '._own'].map(placeOf)).toEqual([
        'plain.css:3',
        'styles/_part.scss:2',
        'styles/theme.scss:3',
        'styles/theme.scss:5',
        'own.module.css:2',
      ])
      expect(sourceContentFor(map, '../../styles/_part.scss')).toBe(files['styles/_part.scss'])
    },
  )

  test.each([
    [false, false, undefined],
    ['hidden', true, undefined],
    ['inline', false, 'sourceMappingURL=data'],
  ])('follows sourcemap: %s', async (sourcemap, hasFile, comment) => {
    const project = buildable({ bundler, files })
    await project.build({ build: { sourcemap } })
    const built = project.built()
    const name = named(built, /\.css$/)
    expect([`${name}.map` in built, /sourceMappingURL=\w+/.exec(built[name])?.[0]]).toEqual([
      hasFile,
      comment,
    ])
  })
})
