import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { buildable, BUNDLERS } from '../support/build.ts'
import { runNode } from '../support/process.ts'

const FLAG = 'Object.defineProperty(exports, "__esModule", { value: true });'

/** Each shape's files, and what its default import is. All have `named`. */
const SHAPES = {
  plain: [{ 'index.js': 'module.exports = () => "plain"; module.exports.named = 1' }, 'plain()'],
  flagged: [{ 'index.js': `${FLAG} exports.default = "own"; exports.named = 1` }, 'own'],
  bare: [{ 'index.js': `${FLAG} exports.named = 1` }, '{named}'],
  unflagged: [{ 'index.js': 'exports.default = "own"; exports.named = 1' }, '{default,named}'],
  forwarding: [
    {
      'index.js': 'module.exports = require("./impl")',
      'impl.js': `${FLAG} exports.default = "inner"; exports["na" + "med"] = 1`,
    },
    'inner',
  ],
  umd: [
    {
      'index.js': `(function (root, factory) {
        if (typeof module === 'object' && module.exports) module.exports = factory()
        else root.umd = factory()
      })(this, function () { return { named: 1 } })`,
    },
    '{named}',
  ],
}

const files = {
  'index.html': '<pre></pre><script type="module" src="/page.js"></script>',
  'page.js': `import { observe } from './matrix.js'
    import './vendor.js'
    observe().then((seen) => (document.querySelector('pre').textContent = JSON.stringify(seen)))`,
  'vendor.js': `if (typeof module === 'object') module.exports = 'taken for CommonJS'
    else window.vendor = 'global'`,
}
const expected = {}
const imports = []
const rows = []

// Each shape as an installed package, and as a workspace package that is linked in.
for (const [shape, [sources, defaultImport]] of Object.entries(SHAPES)) {
  for (const name of [shape, `linked_${shape}`]) {
    const folder = name === shape ? `node_modules/${name}` : `../packages/${name}`
    if (name !== shape) files[`node_modules/${name}`] = { link: `../${folder}` }
    files[`${folder}/package.json`] = { name, version: '1.0.0', main: 'index.js' }
    for (const [file, code] of Object.entries(sources)) files[`${folder}/${file}`] = code
    imports.push(
      `import ${name}, { named as ${name}_named } from '${name}'`,
      `import * as ${name}_all from '${name}'`,
    )
    rows.push(
      `${name}: [show(${name}), ${name}_named, list(${name}_all), list(await import('${name}'))]`,
    )
    const namespace = { default: defaultImport, named: 1 }
    expected[name] = [defaultImport, 1, namespace, namespace]
  }
}

files['matrix.js'] = `${imports.join('\n')}
  const show = (value) =>
    typeof value === 'function' ? value() + '()'
    : typeof value === 'object' ? '{' + Object.keys(value).sort() + '}'
    : value
  const list = (all) => Object.fromEntries(Object.keys(all).map((key) => [key, show(all[key])]))
  export const observe = async () => ({ ${rows.join(',\n')} })`

function inBrowser(app) {
  test('default, named, namespace and dynamic imports follow the one rule', async () => {
    await expect.poll(async () => (await app.text('pre')) || app.errors.join()).toMatch(/^\{/)
    expect(JSON.parse(await app.text('pre'))).toEqual(expected)
    expect(await app.page.evaluate(() => window.vendor)).toBe('global')
  })
}

describeApp('CommonJS', { files }, inBrowser)
describeApp(
  'CommonJS under Rolldown',
  { files, modes: ['build'], config: { build: { bundler: 'rolldown' } } },
  inBrowser,
)

async function observedBy(project, code) {
  project.write('observe.js', `${code}\nconsole.log(JSON.stringify(await observe()))`)
  const { output } = await runNode(['observe.js'], { cwd: project.root })
  expect(output).toMatch(/^\{.*\}\n$/)
  return JSON.parse(output)
}

test('ssrLoadModule follows the rule', async () => {
  const code = `import { createServer } from 'vite'
    const server = await createServer({ logLevel: 'warn', server: { middlewareMode: true, ws: false } })
    const loaded = await server.ssrLoadModule('/matrix.js')
    const observe = () => loaded.observe().finally(() => server.close())`
  expect(await observedBy(buildable({ files }), code)).toEqual(expected)
})

test.each(
  BUNDLERS.flatMap((bundler) => [
    [bundler, true],
    [bundler, []],
  ]),
)('an SSR build by %s follows the rule, with noExternal: %j', async (bundler, noExternal) => {
  const project = buildable({ bundler, files })
  await project.build({ ssr: { noExternal }, build: { ssr: 'matrix.js' } })
  expect(await observedBy(project, 'import { observe } from "./dist/matrix.js"')).toEqual(expected)
})

describeApp(
  'CommonJS in a package that holds the project',
  {
    files: {
      'index.html': '<pre></pre><script type="module" src="/page.js"></script>',
      'page.js': `import { name } from '../shared/legacy.js'
        document.querySelector('pre').textContent = name`,
      '../package.json': { name: 'monorepo' },
      '../shared/legacy.js': 'exports.name = "shared"',
    },
    modes: ['native', 'build'],
  },
  (app) => {
    test('is found in dev and in a build alike', async () => {
      await expect.poll(() => app.text('pre')).toBe('shared')
    })
  },
)
