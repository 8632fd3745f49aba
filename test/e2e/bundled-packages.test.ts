// What packages need of a server's bundle, a library and a worker, on either bundler.
import { describe, expect, test } from 'vitest'
import { buildable, BUNDLERS, named } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'
import { CAN_LINK } from '../support/project.ts'

async function printedBy(project, code) {
  project.write('print.js', code)
  const { output } = await runNode(['--no-warnings', 'print.js'], { cwd: project.root })
  return output.trim()
}

describe.each(BUNDLERS)('%s', (bundler) => {
  test.runIf(CAN_LINK).each(['es', 'cjs'])(
    'gives a linked package its own dependency in a server’s %s bundle, which finds its files',
    async (format) => {
      const own = '../lib/node_modules/versioned'
      const project = buildable({
        bundler,
        files: {
          'server.js': `import app from 'versioned'; import { version, same } from 'lib'
            console.log(app, version, same)`,
          ...packageFiles('versioned', { 'index.js': 'module.exports = "one"' }),
          ...packageFiles(
            'shared',
            { 'index.js': 'module.exports = "shared"' },
            {},
            '../node_modules/shared',
          ),
          ...packageFiles(
            'lib',
            {
              'index.js': `export { default as version } from 'versioned'; export { default as same } from 'shared'`,
            },
            { type: 'module' },
            '../lib',
          ),
          'node_modules/lib': { link: '../../lib' },
          ...packageFiles(
            'versioned',
            {
              'index.js': `const own = (__dirname) => __dirname
                module.exports = require('fs').readFileSync(own(__dirname + '/version.txt'), 'utf8') + require('path').basename(__filename)`,
              'version.txt': 'two:',
            },
            {},
            own,
          ),
        },
      })
      const entryFileNames = `deep/server.${format === 'es' ? 'js' : 'cjs'}`
      await project.build({
        build: { ssr: 'server.js', rollupOptions: { output: { format, entryFileNames } } },
      })
      expect(await printedBy(project, `import './dist/${entryFileNames}'`)).toBe(
        'one two:index.js shared',
      )
      expect(project.built()[entryFileNames]).toMatch(/(?:from |require\()["']shared["']/)
      expect(project.built()[entryFileNames]).not.toContain(project.root)
    },
  )

  test('leaves no bare require of an external in a library', async () => {
    const project = buildable({
      bundler,
      files: {
        'lib.js': 'export { default as word } from "wrapper"',
        ...packageFiles('wrapper', {
          'index.js': `module.exports = require('peer')() + ' __require("text")'`,
        }),
        ...packageFiles('peer', { 'index.js': 'module.exports = () => "peer"' }),
      },
    })
    const lib = {
      entry: 'lib.js',
      name: 'Lib',
      fileName: (format) => `${format}.js`,
      formats: ['es', 'iife'],
    }
    await project.build({
      build: { lib, rollupOptions: { external: ['peer'], output: { globals: { peer: 'Peer' } } } },
    })
    const code = `import { word } from './dist/es.js'
      globalThis.Peer = () => 'global'
      ;(0, eval)(${JSON.stringify(`${project.built()['iife.js']}\n;globalThis.Lib = Lib`)})
      console.log(word, Lib.word)`
    expect(await printedBy(project, code)).toBe('peer __require("text") global __require("text")')
  })

  test('follows worker.rolldownOptions, or says that it cannot', async () => {
    const project = buildable({
      bundler,
      files: {
        'index.html': '<script type="module" src="/main.js"></script>',
        'main.js': 'new Worker(new URL("./worker.js", import.meta.url))',
        'worker.js': 'postMessage([FLAG, import.meta.url])',
      },
    })
    const output = { entryFileNames: 'own-[name].js', postBanner: '// first' }
    await project.build({
      worker: { rolldownOptions: { transform: { define: { FLAG: '4242' } }, output } },
    })
    const code = project.built()[named(project.built(), /^own-worker/)]
    expect(code).toContain('self.location.href')
    if (bundler === 'rolldown') expect(code).toMatch(/^\/\/ first\n[^]*4242/)
    else expect(project.output()).toMatch(/worker\.rolldownOptions\.transform.* unsupported/)
  })
})

test('a module runner takes a minified ES module without a "type" for what it is', async () => {
  const project = buildable({
    files: packageFiles('minified', {
      'index.js': 'var e={__esModule:!0,default:1},t=2;export{e as default,t as two};',
    }),
  })
  project.write('entry.js', 'export * as all from "minified"')
  const code = `import { createServer } from 'vite'
    const server = await createServer({ logLevel: 'error', server: { middlewareMode: true, ws: false, watch: null } })
    const { ssr } = server.environments
    const { all } = await ssr.runner.import('/entry.js')
    console.log((await ssr.fetchModule('minified', server.config.root + '/entry.js')).type, JSON.stringify(all))
    await server.close()`
  expect(await printedBy(project, code)).toBe(
    'module {"default":{"__esModule":true,"default":1},"two":2}',
  )
})

test('a member of a CommonJS package can be exported under two names', async () => {
  const project = buildable({
    bundler: 'rollup',
    files: {
      'lib.js': 'export { value as first, value as second } from "old"',
      ...packageFiles('old', { 'index.js': 'Object.assign(module.exports, { value: 7 })' }),
    },
  })
  await project.build({ build: { lib: { entry: 'lib.js', formats: ['es'], fileName: 'lib' } } })
  const url = `data:text/javascript,${encodeURIComponent(project.built()['lib.js'])}`
  expect({ ...(await import(url)) }).toEqual({ first: 7, second: 7 })
})
