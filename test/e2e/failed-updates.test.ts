import { expect, test } from 'vitest'
import { DEV_MODES, startApp } from '../support/app.ts'
import { pageOf } from '../support/set-ups.ts'

test.each(DEV_MODES)(
  'an edit above a broken module shows once that is fixed (%s)',
  async (mode) => {
    const leaf = 'export default 1\nimport.meta.hot.accept()'
    const app = await startApp({
      mode,
      files: {
        'index.html': pageOf('/main.js'),
        'main.js': "import './leaf.js'\ndocument.title = 'old'\nimport.meta.hot.accept()",
        'leaf.js': leaf,
      },
    })
    const failed = (name) => app.logs.some((line) => line.includes(`Could not hot-update /${name}`))
    const title = () => app.page.title().catch(() => undefined)
    await app.connected()
    await expect.poll(title).toBe('old')

    app.write('leaf.js', 'export default (')
    await expect.poll(() => failed('leaf.js')).toBe(true)
    app.edit('main.js', 'old', 'new')
    await expect.poll(() => failed('main.js')).toBe(true)
    app.write('leaf.js', leaf)
    await expect.poll(title).toBe('new')
  },
)
