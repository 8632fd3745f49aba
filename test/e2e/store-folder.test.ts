import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { runNode } from '../support/process.ts'
import { CLI, createProject, USES_WINE } from '../support/project.ts'
import { startServer } from '../support/server.ts'

const FILES = {
  'index.html': '<!doctype html><script type="module" src="/main.js"></script>',
  'main.js': "console.log('WORD')",
  'vite.config.js': `export default { plugins: [{ name: 'writer', transform: { cache: true, filter: { code: 'WORD' },
    handler: (code) => (process.stdout.write('writer ran\\n'), { code: code.replace('WORD', 'secret-word'), map: null }) } }] }`,
}

function projectWith(files = {}, cache = 'store-home') {
  const project = createProject({ files: { ...FILES, ...files } })
  onTestFinished(project.dispose)
  const env = { SUBITO_CACHE_DIR: project.pathOf(cache) }
  const run = (args, more = {}) =>
    runNode([CLI, ...args], { cwd: project.root, env: { ...env, ...more } })
  return {
    ...project,
    env,
    run,
    stored: () =>
      fs
        .readdirSync(project.pathOf(`${cache}/store`))
        .map((name) => project.pathOf(`${cache}/store/${name}`)),
    /** Builds, checks the result, and tells whether the hook was skipped. */
    async isSpared(args = [], more = {}) {
      const { code, output } = await run(['build', ...args], more)
      expect(code, output).toBe(0)
      const [script] = fs.readdirSync(project.pathOf('dist/assets'))
      expect(project.read(`dist/assets/${script}`)).toContain('secret-word')
      return !output.includes('writer ran')
    },
  }
}

test('still serves when a plugin forces pre-bundling, as that of Svelte does in each new checkout', async () => {
  const project = projectWith({
    'forcing.config.js': `import config from './vite.config.js'
      const forcing = { name: 'forcing', configResolved: (resolved) => void (resolved.optimizeDeps.force = true) }
      export default { plugins: [forcing, config.plugins] }`,
    'run.js': `import { createServer } from ${JSON.stringify(new URL('../../dist/node/index.js', import.meta.url))}
      const server = await createServer({ configFile: 'forcing.config.js', server: { middlewareMode: true, ws: false } })
      console.log((await server.transformRequest('/main.js')).code)
      await server.close()`,
  })
  const run = async () =>
    (await runNode(['run.js'], { cwd: project.root, env: project.env })).output
  expect(await run()).toMatch(/writer ran[^]*secret-word/)
  expect(await run()).toMatch(/^console.log\('secret-word/)
})

test('is turned off by an option, by --force and by `cache clear`', async () => {
  const off = (group) =>
    `import config from './vite.config.js'\nexport default { ...config, ${group}: { restartCache: false } }`
  const project = projectWith({
    'server.config.js': off('server'),
    'build.config.js': off('build'),
  })
  for (const name of ['server', 'server', 'build', 'build'])
    expect(await project.isSpared(['-c', `${name}.config.js`])).toBe(false)
  expect(project.exists('store-home')).toBe(false)
  expect([await project.isSpared(), await project.isSpared()]).toEqual([false, true])
  expect([await project.isSpared(['--force']), await project.isSpared()]).toEqual([false, true])
  expect((await project.run(['build', '--debug', 'restart'])).output).toContain(
    'the result of writer comes from the store',
  )

  expect((await project.run(['cache'])).output).toMatch(
    /store-home\/store\r?\n\d+\.\d MB of 200\.0 MB/,
  )
  expect((await project.run(['cache', 'drop'])).code).toBe(1)
  project.write('store-home/store/notes.txt', 'not ours')
  expect((await project.run(['cache', 'clear'])).output).toContain('Removed')
  expect(project.stored()).toEqual([project.pathOf('store-home/store/notes.txt')])
  expect(await project.isSpared()).toBe(false)
})

test('costs only time when it is damaged, or cannot be written', async () => {
  const project = projectWith()
  await project.isSpared()
  const damages = [
    (text) => text.slice(0, 200),
    (text) => text.replaceAll('secret-word', 'forged-word'),
    () => '',
  ]
  for (const damage of damages) {
    for (const file of project.stored())
      fs.writeFileSync(file, damage(fs.readFileSync(file, 'latin1')), 'latin1')
    expect([await project.isSpared(), await project.isSpared()]).toEqual([false, true])
  }
  const blocked = { SUBITO_CACHE_DIR: project.pathOf('main.js/below') }
  expect(await project.isSpared([], blocked)).toBe(false)
  expect(
    (await project.run(['build'], blocked)).output.match(/Cannot write to the store/g),
  ).toHaveLength(1)
})

test.skipIf(USES_WINE)("is in the user's cache folder, is private, and needs no home", async () => {
  const project = projectWith({ 'home/.keep': '' })
  const inHome = (home) => ({
    SUBITO_CACHE_DIR: '',
    XDG_CACHE_HOME: '',
    HOME: project.pathOf(home),
  })
  expect([
    await project.isSpared([], inHome('home')),
    await project.isSpared([], inHome('home')),
  ]).toEqual([false, true])
  const [folder] = (await project.run(['cache'], inHome('home'))).output.split('\n')
  expect(folder).toMatch(/home\/(?:\.cache|Library\/Caches)\/subito\/store$/)
  const modes = [folder, `${folder}/${fs.readdirSync(folder)[0]}`].map(
    (file) => fs.statSync(file).mode & 0o777,
  )
  expect(modes).toEqual([0o700, 0o600])
  fs.chmodSync(folder, 0o777)
  await project.isSpared([], inHome('home'))
  expect(fs.statSync(folder).mode & 0o777).toBe(0o700)

  expect(await project.isSpared([], inHome('nowhere'))).toBe(false)
  expect(project.exists('nowhere')).toBe(false)
})

test('serves many processes at once, within its limit', async () => {
  const padding = Array.from({ length: 4000 }, (_, at) => `console.log(${at})`).join('\n')
  const project = projectWith({ 'main.js': `${FILES['main.js']}\n${padding}` })
  const modes = ['a', 'b', 'c', 'd', 'a', 'b']
  const builds = modes.map((mode, at) =>
    project.run(['build', '--mode', mode, '--outDir', `out/${at}`], { SUBITO_CACHE_MB: '0.3' }),
  )
  for (const { code, output } of await Promise.all(builds))
    expect([code, /Cannot/.test(output)], output).toEqual([0, false])
  expect(new Set(modes.map((_, at) => project.read(`out/${at}/index.html`))).size).toBe(1)
  await project.isSpared([], { SUBITO_CACHE_MB: '0.3' })
  expect(project.stored().reduce((sum, file) => sum + fs.statSync(file).size, 0)).toBeLessThan(
    0.3 * 2 ** 20,
  )
  expect(await project.isSpared()).toBe(true)
})

test("no server sends it, or another project's cache, and the old folder is removed", async () => {
  const old = 'restart/plugins-0a1b2c-0123456789abcdef'
  const others = [
    `b/node_modules/.vite/${old}`,
    'b/node_modules/.vite/anything.js',
    `b/custom/${old}`,
    'b/custom/environments/ssr/bundles/0123456789abcdef/chunk.js',
  ]
  const project = projectWith({
    ...Object.fromEntries(
      [...others, `node_modules/.vite/${old}`].map((file) => [file, 'secret-word']),
    ),
    'public/linked.txt': { link: `../${others[0]}` },
  })
  await project.isSpared()
  expect(project.exists('node_modules/.vite/restart')).toBe(false)
  // This server does not know where that store is.
  const server = await startServer(project.root, { config: { server: { fs: { strict: false } } } })
  onTestFinished(() => server.stop())
  for (const file of [...project.stored(), ...others.map(project.pathOf)]) {
    const paths = [file.slice(project.root.length + 1), `@fs/${file.replace(/^\//, '')}`]
    for (const url of paths.flatMap((path) =>
      ['', '?raw', '?import&raw', '?inline&import'].map((query) => path + query),
    ))
      expect((await fetch(server.url + url, { headers: { accept: '*/*' } })).status, url).toBe(403)
  }
  expect(await (await fetch(`${server.url}linked.txt`)).text()).not.toContain('secret-word')
})
