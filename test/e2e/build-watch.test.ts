import fs from 'node:fs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { DiskClock } from '../../src/node/base/disk-clock.ts'
import { buildable, BUNDLERS, named } from '../support/build.ts'

const APP = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': "import './a.scss'\nimport word from './word'\nconsole.log(word)",
  'word.ts': 'export default "first word"',
  'a.scss': "@use './part';\np { order: part.$order }",
  '_part.scss': '$order: 1;',
  'public/old.txt': 'old',
}

describe.each(BUNDLERS)('build.watch (%s)', (bundler) => {
  async function watch(files, { build, ...config } = {}) {
    const project = buildable({ bundler, files })
    // A file from the same tick of the disk's clock as the first build would be built twice.
    const clock = new DiskClock(project.root)
    await expect.poll(() => clock.now(), { interval: 1 }).toBeGreaterThan(clock.now())
    const watcher = await project.build({ ...config, build: { watch: {}, ...build } })
    onTestFinished(() => watcher.close())
    const events = []
    watcher.on('event', ({ code }) => void events.push(code))
    await expect.poll(() => events).toContain('END')
    const all = () => Object.values(project.built()).join()
    return { ...project, watcher, events, all }
  }

  test('keeps every output, and the files that a plugin writes for the first', async () => {
    let isWritten = false
    const types = {
      name: 'types',
      watchChange: () => void (isWritten = false),
      writeBundle({ dir }) {
        if (!isWritten) fs.writeFileSync(`${dir}/main.d.ts`, '')
        isWritten = true
      },
    }
    const lib = { entry: 'main.js', formats: ['es', 'cjs'], fileName: 'main' }
    const project = await watch(
      { 'main.js': 'export default 1' },
      { plugins: [types], build: { lib } },
    )
    const names = ['main.cjs', 'main.d.ts', 'main.js']
    expect(Object.keys(project.built())).toEqual(names)
    project.write('main.js', 'export default "second"')
    await expect.poll(() => project.events.length).toBe(8)
    expect(Object.keys(project.built())).toEqual(names)
    expect(project.all().match(/second/g)).toHaveLength(2)
  })

  test('takes a partial that is saved during the first build, and during a rebuild', async () => {
    const orders = [2, 3]
    const saves = {
      name: 'saves',
      buildEnd() {
        const part = `${this.environment.config.root}/_part.scss`
        if (orders.length > 0) fs.writeFileSync(part, `$order: ${orders.shift()};`)
      },
    }
    const project = await watch(APP, { plugins: [saves] })
    await expect.poll(project.all).toContain('order:3')
  })

  test('follows the public folder', async () => {
    const project = await watch(APP)
    project.write('public/old.txt', 'edited')
    await expect.poll(() => project.built()['old.txt']).toBe('edited')
    project.write('public/deep/new.txt', 'new')
    await expect.poll(() => project.built()['deep/new.txt']).toBe('new')
    project.remove('public')
    await expect.poll(() => named(project.built(), /txt$/)).toBeUndefined()
  })

  test('finds a file that outranks the one in use, and one that a failed build lacked', async () => {
    const project = await watch(APP)
    project.write('word.js', 'export default "outranks"')
    await expect.poll(project.all).toContain('outranks')
    project.write('word.js', 'export { default } from "./deep/down/word.js"')
    await expect.poll(() => project.events).toContain('ERROR')
    project.write('deep/down/word.js', 'export default "was lacking"')
    await expect.poll(project.all).toContain('was lacking')
  })

  test('recovers from a first build that fails in a partial', async () => {
    const project = await watch({ ...APP, '_part.scss': '$order: (' })
    expect(project.events).toContain('ERROR')
    project.write('_part.scss', '$order: 2;')
    await expect.poll(project.all).toContain('order:2')
  })

  test.each([
    { chokidar: { usePolling: true } },
    { watcher: { usePolling: true, pollInterval: 20 } },
  ])('needs no events with %j', async (options) => {
    const silent = vi.spyOn(fs, 'watch').mockReturnValue({ on: () => ({ close() {} }) })
    onTestFinished(() => silent.mockRestore())
    const project = await watch(APP, { build: { watch: options } })
    project.write('word.ts', 'export default "polled"')
    await expect.poll(project.all).toContain('polled')
  })

  test("tells plugins and listeners what Rollup's watcher does, but not of excluded files", async () => {
    const heard = []
    const hears = {
      name: 'hears',
      watchChange(file, { event }) {
        heard.push([file.split('/').pop(), event, this.meta.watchMode, this.environment.name])
      },
      closeWatcher: () => void heard.push('closeWatcher'),
    }
    const project = await watch(APP, {
      plugins: [hears],
      build: { watch: { exclude: '**/*.scss' } },
    })
    for (const event of ['change', 'restart', 'close'])
      project.watcher.on(event, () => void heard.push(event))
    project.write('_part.scss', '$order: 2;')
    project.write('word.ts', 'export default "second word"')
    await expect.poll(() => project.events.length).toBe(8)
    await project.watcher.close()
    const run = ['START', 'BUNDLE_START', 'BUNDLE_END', 'END']
    expect(project.events).toEqual([...run, ...run])
    expect(heard).toEqual([
      ['word.ts', 'update', true, 'client'],
      'change',
      'restart',
      'closeWatcher',
      'close',
    ])
  })

  test('comes to rest though a plugin writes an input in each build', async () => {
    const writes = {
      name: 'writes',
      buildStart() {
        fs.writeFileSync(`${this.environment.config.root}/word.ts`, 'export default "generated"')
      },
    }
    const watching = vi.spyOn(fs, 'watch')
    onTestFinished(() => watching.mockRestore())
    const project = await watch(APP, { plugins: [writes], build: { watch: { buildDelay: 0 } } })
    await expect.poll(() => project.events.length).toBe(12)
    const before = watching.mock.calls.length
    // Each of these makes it look again.
    await expect
      .poll(() => (project.write('unrelated.log', ''), watching.mock.calls.length))
      .toBeGreaterThan(before + 50)
    expect(project.events).toHaveLength(12)
  })
})
