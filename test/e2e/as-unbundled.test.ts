// Packages act as they do under Node's own loader. `package-graphs.test.ts` searches further.
import { describe, expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { buildable } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'

const numbers = Array.from({ length: 60 }, (_, at) => at)
const WIDE = numbers.map((n) => `export { default as pad${n} } from './pad${n}.js'`).join('\n')
const PADS = Object.fromEntries(numbers.map((n) => [`pad${n}.js`, `export default ${n}`]))
const note = (name) => `(globalThis.ran ??= []).push('${name}');`

const FUNCTIONS = `function parse() {}
  async function* load() {}
  const arrow = async ({ a }) => a
  const plain = function () {}
  const Button = ((render) => render)(function Button() { return Button })
  function sha1() {}
  const given = () => {}
  Object.defineProperty(given, 'name', { value: 'own' })
  const count = function () { return 3 }()
  const names = [parse, load, arrow, plain, Button(), sha1, given].map(({ name }) => name).concat(count)`

/** Each is a package, whose name replaces `PKG`, and a module of the app that uses it. */
const CASES = {
  'the barrel’s order decides how a cycle of its members runs': {
    manifest: { sideEffects: false },
    files: {
      ...PADS,
      'index.js': `export { Circle } from './Circle.js'\nexport { Shape } from './Shape.js'\n${WIDE}`,
      'Shape.js': `import { Circle } from './Circle.js'
        export class Shape { static round() { return new Circle() } }`,
      'Circle.js': `import { Shape } from './Shape.js'\nexport class Circle extends Shape {}`,
    },
    use: `import { Shape } from 'PKG'; export default Shape.round() instanceof Shape`,
    result: true,
  },
  'a module imports the index back, after one that awaits': {
    files: {
      'index.js': `import { slow } from './slow.js'; import { back } from './back.js'
        export const own = 'own'; export default [slow, back()]`,
      'slow.js': `export const slow = await Promise.resolve('slow')`,
      'back.js': `import { own } from './index.js'; export const back = () => own`,
    },
    result: ['slow', 'own'],
  },
  'an error beside a top-level await stops its importers': {
    files: {
      'index.js': `import './throws.js'; globalThis.wentOn = true`,
      'throws.js': `import './slow.js'; throw new Error('thrown')`,
      'slow.js': 'await 0',
    },
    use: `export default import('PKG').catch((error) => [error.message, 'wentOn' in globalThis])`,
    result: ['thrown', false],
  },
  'a module that awaits is loaded by a computed name, or forwarded beside CommonJS': {
    files: {
      'index.js': `export * from './old.cjs'; export { slow } from './slow.js'
        export const load = (name) => import(\`./locale/\${name}.js\`)`,
      'old.cjs': 'exports.old = "old"',
      'slow.js': 'export const slow = await "slow"',
      'locale/de.js': 'export { word as default } from "../word.js"',
      'word.js': 'export const word = await new Promise((resolve) => setTimeout(resolve, 0, "de"))',
    },
    use: `import { load, old, slow } from 'PKG'
      export default load('de').then((found) => [found.default, old, slow])`,
    result: ['de', 'old', 'slow'],
  },
  '`sideEffects` names files with braces': {
    manifest: { sideEffects: ['./{index,register,setup}.js'] },
    files: {
      'index.js': `import './register.js'; import './setup.js'; export default globalThis.ran`,
      'register.js': note('register'),
      'setup.js': note('setup'),
    },
    result: ['register', 'setup'],
  },
  'a class keeps its name when it names itself, or shares it': {
    isForDev: true,
    files: {
      'index.js': `import { Money as Other, Base64 } from './other.js'; import old from './old.cjs'
        class Money extends Other { static zero = new Money(); static seen = Money.name }
        class Named { static name() { return Named } }
        export default [Money.seen, Other.name, old.name, Base64.name, typeof Named.name]`,
      'other.js': 'export class Money {}; export class Base64 { static own = Base64 }',
      'old.cjs': 'class Money { copy() { return new Money() } }; module.exports = Money',
    },
    result: ['Money', 'Money', 'Money', 'Base64', 'function'],
  },
  'a function keeps its name when it shares it': {
    isForDev: true,
    files: {
      'index.js': `import { names as one } from './one.js'; import { names as two } from './two.js'
        import old from './old.cjs'
        export default [one, two, old]`,
      'one.js': `${FUNCTIONS}; export { names }`,
      'two.js': `${FUNCTIONS}; export { names }`,
      'old.cjs': `'use strict'; ${FUNCTIONS}; module.exports = names`,
    },
    result: Array(3).fill(['parse', 'load', 'arrow', 'plain', 'Button', 'sha1', 'own', 3]),
  },
  'a list in `exports` or `imports` goes on past a target that is not valid': {
    manifest: {
      exports: ['std:thing', 'bare.js', './node_modules/x.js', './a/../bare.js', './right.js'],
      imports: { '#word': ['../up.js', 'std:thing', './word.js'] },
    },
    files: {
      'bare.js': 'export default "wrong"',
      'right.js': 'export { default } from "#word"',
      'word.js': 'export default "right"',
    },
    result: 'right',
  },
  'names that CommonJS inherits can be imported': {
    manifest: { type: 'commonjs' },
    files: {
      'index.js': `class Scope { #own = 'own'; get own() { return this.#own } }
        Scope.prototype.Point = 'point'
        module.exports = new Scope()`,
    },
    use: `import paper, { Point, own } from 'PKG'; export default [Point, own, paper.Point]`,
    result: ['point', 'own', 'point'],
  },
}

const cases = Object.entries(CASES).map(([title, each], at) => ({ title, name: `p${at}`, ...each }))
const files = Object.assign(
  {
    'index.html': '<script type="module" src="/main.js"></script>',
    'main.js': `window.cases = { ${cases.map(({ name }) => `${name}: () => import('./${name}.js')`)} }`,
  },
  ...cases.map(({ name, files, manifest, use = `export { default } from 'PKG'` }) => ({
    ...packageFiles(name, files, { type: 'module', main: 'index.js', ...manifest }),
    [`${name}.js`]: use.replaceAll('PKG', name),
  })),
)

function body(app) {
  const chosen = cases.filter(({ isForDev }) => app.isDev || !isForDev)
  test.each(chosen.map((each) => [each.title, each]))('%s', async (_, { name, result }) => {
    await app.page.waitForFunction('window.cases')
    expect(await app.page.evaluate(`cases.${name}().then((found) => found.default)`)).toEqual(
      result,
    )
  })
}

describeApp('a package', { files }, body)
describeApp(
  'a package under Rolldown',
  { files, modes: ['build'], config: { build: { bundler: 'rolldown' } } },
  body,
)

describe.each(['rollup', 'rolldown'])('a build by %s', (bundler) => {
  const barrel = (name, member) =>
    packageFiles(
      name,
      { ...PADS, 'index.js': `export * from './own.js'\n${WIDE}`, 'own.js': member },
      { type: 'module', sideEffects: false },
    )
  const projectWith = (main) =>
    buildable({
      bundler,
      files: {
        'index.html': '<script type="module" src="/main.ts"></script>',
        'main.ts': main,
        ...barrel('plain', `export { default as own } from './pad1.js'`),
        ...barrel('cyclic', `import { pad1 } from './index.js'; export const own = () => pad1`),
        'node_modules/plain/patch.js': 'export default "patched"',
      },
    })

  test('loads only the members of a barrel that it needs, unless one reaches a cycle', async () => {
    const project = projectWith(
      `import { own } from 'plain'; import { own as other } from 'cyclic'; alert([own, other] as unknown)`,
    )
    const seen = []
    const transform = { filter: { id: /\/pad\d+\.js$/ }, handler: (_, id) => void seen.push(id) }
    await project.build({ plugins: [{ name: 'seen', transform }] })
    const padsOf = (name) => seen.filter((id) => id.includes(`/${name}/pad`)).length
    expect([padsOf('plain'), padsOf('cyclic')]).toEqual([1, 60])
  })

  test.each(['load', 'transform'])(
    'follows a barrel as a `%s` hook has changed it',
    async (hook) => {
      const project = projectWith(`import { pad2 } from 'plain'; alert(pad2)`)
      const handler = () => WIDE.replace('./pad2.js', './patch.js')
      const plugin = { name: 'patch', [hook]: { filter: { id: /plain\/index\.js$/ }, handler } }
      const { output } = await project.build({ plugins: [plugin] })
      expect(output[0].code).toContain('patched')
    },
  )
})
