import fc from 'fast-check'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { matchAlias } from '../../src/node/resolver/aliases.ts'
import {
  isSsrExternal,
  resolveSsrExternal,
  spellForNode,
} from '../../src/node/resolver/externals.ts'
import { createResolver } from '../../src/node/resolver/resolver.ts'
import { EMPTY_MODULE_ID } from '../../src/node/resolver/settings.ts'
import { createSideEffectsReader } from '../../src/node/resolver/side-effects.ts'
import { packageFiles } from '../support/packages.ts'
import { CAN_LINK, createProject, slashed } from '../support/project.ts'

const isPossible = ([specifier]) => CAN_LINK || !/^(?:\.\/link|pnpm|inner|linked)\b/.test(specifier)

const CLIENT = {
  mainFields: ['browser', 'module'],
  conditions: ['module', 'browser', 'development|production'],
  extensions: ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'],
  dedupe: [],
  preserveSymlinks: false,
}
const empty = (names) => Object.fromEntries(names.split(' ').map((name) => [name, '']))

/** Folders that have not changed for a while are answered from a listing. */
function age(root) {
  const longAgo = new Date(Date.now() - 60_000)
  for (const name of ['', ...fs.readdirSync(root, { recursive: true })]) {
    fs.lutimesSync(path.join(root, name), longAgo, longAgo)
  }
}

function setUp(files, { isProduction = false, isAged = true } = {}) {
  const project = createProject({ files, folder: 'c# [app] 100%20' })
  if (isAged) age(project.root)
  const resolver = createResolver({ root: project.root, isProduction })
  const resolve = (specifier, { from = 'src/main.ts', ...settings } = {}) =>
    resolver
      .resolve(specifier, project.pathOf(from), { ...CLIENT, ...settings })
      ?.replace(`${project.root}/`, '')
  return { ...project, resolver, resolve }
}

const FILES = {
  'package.json': {
    name: 'app',
    exports: { './own': './src/a.ts' },
    imports: {
      '#lib/*': './src/lib/*.ts',
      '#env': { node: './src/a.ts', default: './src/both.js' },
      '#dep': 'legacy',
    },
  },
  'tsconfig.json':
    '{ /* */ "compilerOptions": { "baseUrl": "src", "paths": { "~/*": ["./none/*", "./lib/*"], "legacy": ["./types.d.ts"] } } }',
  ...empty(
    'src/a.ts src/both.js src/both.ts src/Form.style.ts src/view.tsx src/lib.ts src/lib/index.ts src/lib/b.ts',
  ),
  ...empty('src/a#b.ts src/icon.svg src/_part.scss src/types.d.ts src/dir/index.jsx'),
  'src/link.ts': { link: 'lib/b.ts' },
  'src/dangling.ts': { link: 'nowhere.ts' },
  ...packageFiles(
    'modern',
    empty('dev.js prod.js node.js req.cjs hidden.js x/a.js x/private/a.js old/a.js'),
    {
      exports: {
        '.': {
          node: './node.js',
          browser: { worker: './hidden.js' },
          require: './req.cjs',
          development: './dev.js',
          default: './prod.js',
        },
        './x/*': './x/*.js',
        './x/private/*': null,
        './old/': './old/',
        './server': { node: './node.js' },
        './unbuilt': './dist/a.js',
      },
    },
  ),
  ...packageFiles('legacy', empty('main.js esm/index.js sub/lib.js deep.js style.css'), {
    main: 'main',
    module: './esm',
    style: 'style.css',
  }),
  'node_modules/legacy/sub/package.json': { main: 'lib.js' },
  ...packageFiles(
    'umd',
    { 'umd.js': 'this.x = 1', 'esm.js': '' },
    { browser: 'umd.js', module: 'esm.js' },
  ),
  ...packageFiles(
    'web',
    { 'web.js': 'export {}', 'esm.js': '' },
    { browser: 'web.js', module: 'esm.js' },
  ),
  ...packageFiles('mapped', empty('index.js web.js lib/node.js lib/web.js lib/off.js'), {
    main: '.',
    browser: {
      './index.js': './web.js',
      './lib/node': './lib/web.js',
      './lib/off.js': false,
      fs: false,
      http: 'legacy',
    },
  }),
  'node_modules/bom/package.json': '\uFEFF{ "main": "a.js" }',
  'node_modules/bom/a.js': '',
  'node_modules/bare/index.js': '',
  ...packageFiles('@scope/outer', empty('index.js node_modules/legacy/index.js')),
  ...packageFiles('pnpm', empty('index.js'), {}, 'node_modules/.pnpm/pnpm@1/node_modules/pnpm'),
  ...packageFiles('inner', empty('index.js'), {}, 'node_modules/.pnpm/inner@1/node_modules/inner'),
  'node_modules/.pnpm/pnpm@1/node_modules/inner': { link: '../../inner@1/node_modules/inner' },
  'node_modules/pnpm': { link: '.pnpm/pnpm@1/node_modules/pnpm' },
  ...packageFiles(
    'linked',
    empty('index.js a.css b/effect.js pure.js'),
    { sideEffects: ['effect.js', './index.js'] },
    'packages/linked',
  ),
  'packages/linked/required.js': 'module.exports = 1',
  'node_modules/linked': { link: '../packages/linked' },
}

describe.each([true, false])('resolution, with old folders: %s', (isAged) => {
  const app = setUp(FILES, { isAged })
  afterAll(app.dispose)
  const inMapped = { from: 'node_modules/mapped/lib/web.js' }
  const inOuter = { from: 'node_modules/@scope/outer/index.js' }

  test.each(
    [
      ['./a', 'src/a.ts'],
      ['./a.js', 'src/a.ts'],
      ['./view.js', 'src/view.tsx'],
      ['./both', 'src/both.js'],
      ['./Form.style', 'src/Form.style.ts'],
      ['./lib', 'src/lib.ts'],
      ['./lib/', 'src/lib/index.ts'],
      ['.', 'src/lib/index.ts', { from: 'src/lib/b.ts' }],
      ['./dir', 'src/dir/index.jsx'],
      ['./dir', undefined, { tryIndex: false }],
      ['./a#b', 'src/a#b.ts'],
      ['./icon.svg#home', 'src/icon.svg#home'],
      ['./a?raw&x=./y', 'src/a.ts?raw&x=./y'],
      ['/src/a', 'src/a.ts'],
      ['./link', 'src/lib/b.ts'],
      ['./link', 'src/link.ts', { preserveSymlinks: true }],
      ['./dangling', undefined],
      ['./a.ts/b', undefined],
      ['a', undefined],
      ['part', 'src/_part.scss', { preferRelative: true, tryPrefix: '_', extensions: ['.scss'] }],
      ['#lib/b', 'src/lib/b.ts'],
      ['#env', 'src/both.js'],
      ['#dep', 'node_modules/legacy/esm/index.js'],
      ['#none', undefined],
      ['app/own', 'src/a.ts'],
      ['~/b', undefined],
      ['~/b', 'src/lib/b.ts', { tsconfigPaths: true }],
      ['lib/b', 'src/lib/b.ts', { tsconfigPaths: true }],
      ['legacy', 'node_modules/legacy/esm/index.js', { tsconfigPaths: true }],
      ['modern', 'node_modules/modern/dev.js'],
      ['modern', 'node_modules/modern/req.cjs', { isRequire: true }],
      ['modern', 'node_modules/modern/node.js', { conditions: ['node'] }],
      ['modern/x/a?url', 'node_modules/modern/x/a.js?url'],
      ['modern/x/private/a', undefined],
      ['modern/hidden.js', undefined],
      ['modern/old/a.js', 'node_modules/modern/old/a.js'],
      ['legacy', 'node_modules/legacy/main.js', { mainFields: [] }],
      ['legacy', 'node_modules/legacy/style.css', { mainFields: ['style'] }],
      ['legacy/deep', 'node_modules/legacy/deep.js'],
      ['legacy/sub', 'node_modules/legacy/sub/lib.js'],
      ['umd', 'node_modules/umd/esm.js'],
      ['umd', 'node_modules/umd/umd.js', { isRequire: true }],
      ['web', 'node_modules/web/web.js'],
      ['mapped', 'node_modules/mapped/web.js'],
      ['mapped', 'node_modules/mapped/index.js', { mainFields: [] }],
      ['mapped/lib/node', 'node_modules/mapped/lib/web.js'],
      ['mapped/lib/node.js', 'node_modules/mapped/lib/node.js'],
      ['./node.js', 'node_modules/mapped/lib/web.js', inMapped],
      ['./off', EMPTY_MODULE_ID, inMapped],
      ['fs', EMPTY_MODULE_ID, inMapped],
      ['http', 'node_modules/legacy/esm/index.js', inMapped],
      ['bom', 'node_modules/bom/a.js'],
      ['bare', 'node_modules/bare/index.js'],
      ['@scope/outer', 'node_modules/@scope/outer/index.js'],
      ['legacy', 'node_modules/@scope/outer/node_modules/legacy/index.js', inOuter],
      ['legacy', 'node_modules/legacy/esm/index.js', { ...inOuter, dedupe: ['legacy'] }],
      ['pnpm', 'node_modules/.pnpm/pnpm@1/node_modules/pnpm/index.js'],
      ['inner', undefined],
      [
        'inner',
        'node_modules/.pnpm/inner@1/node_modules/inner/index.js',
        { from: 'node_modules/.pnpm/pnpm@1/node_modules/pnpm/index.js' },
      ],
      ['linked', 'packages/linked/index.js'],
      ['linked', 'node_modules/linked/index.js', { preserveSymlinks: true }],
    ].filter(isPossible),
  )('%s is %s with %j', (specifier, expected, options?) => {
    expect(app.resolve(specifier, options)).toBe(expected)
  })

  test('absolute paths, /@fs/ URLs and virtual importers', () => {
    expect(app.resolve(app.pathOf('src/a'))).toBe('src/a.ts')
    expect(app.resolve(`/@fs/${app.pathOf('src/a.ts').replace(/^\//, '')}`)).toBe('src/a.ts')
    for (const importer of ['\0virtual', '/@virtual/a.js']) {
      expect(app.resolver.resolve('bare', importer, CLIENT)).toBe(
        app.pathOf('node_modules/bare/index.js'),
      )
    }
  })
})

describe('on one project', () => {
  const app = setUp(FILES, { isProduction: true })
  afterAll(app.dispose)
  const importer = app.pathOf('src/main.ts')

  test('production takes no development export', () => {
    expect(app.resolve('modern')).toBe('node_modules/modern/prod.js')
  })

  test('a miss inside a package says why', () => {
    const why = (specifier) => app.resolver.explainMiss(specifier, importer, CLIENT)?.message
    expect(why('modern/hidden.js')).toContain('does not export "./hidden.js"')
    expect(why('modern/server')).toContain('resolve.conditions')
    expect(why('modern/unbuilt')).toContain('"./dist/a.js", which is not in')
    expect(why('absent')).toBeUndefined()
  })

  test('a glob is mapped though it names no file', () => {
    const map = (pattern) =>
      app.resolver.resolvePattern(pattern, importer, { ...CLIENT, tsconfigPaths: true })
    expect(map('#lib/*')).toBe(app.pathOf('src/lib/*.ts'))
    expect(map('~/**/*.ts')).toBe(app.pathOf('src/lib/**/*.ts'))
  })

  test('sideEffects patterns count from the package, and never drop a stylesheet', () => {
    const read = createSideEffectsReader(app.resolver.packages)
    const names = ['index.js', 'b/effect.js', 'pure.js', 'a.css']
    expect(names.map((name) => read(app.pathOf(`packages/linked/${name}`)))).toEqual([
      true,
      true,
      false,
      undefined,
    ])
    expect(read(importer)).toBeUndefined()
  })

  const configWith = (ssr, command = 'serve') => ({
    name: 'ssr',
    config: {
      root: app.root,
      command,
      ssr,
      resolve: { ...CLIENT, builtins: ['path', /^node:/], externalConditions: ['node'] },
    },
  })

  test.each(
    [
      ['node:fs', { noExternal: true }, true],
      ['path', {}, true],
      ['legacy', {}, true],
      ['legacy/deep', {}, true],
      ['legacy/style.css', {}, false],
      ['legacy/deep.js?raw', {}, false],
      ['./a', {}, false],
      ['absent', {}, false],
      ['absent', { external: ['absent'] }, true],
      ['linked', {}, false],
      ['linked/required.js', {}, true],
      ['linked', { external: true }, true],
      ['linked/pure.js', { external: ['linked'] }, true],
      ['legacy/deep', { noExternal: 'legacy' }, false],
      ['legacy', { noExternal: [/^leg/g] }, false],
      ['@scope/outer', { noExternal: ['@scope/*'] }, false],
      ['legacy', { noExternal: true, external: ['legacy'] }, true],
      ['legacy', { noExternal: ['legacy'], external: true }, false],
    ].filter(isPossible),
  )('SSR leaves %s to Node with %j: %s', (specifier, ssr, expected) => {
    expect(isSsrExternal(app.resolver, configWith(ssr), specifier, importer)).toBe(expected)
  })

  test('an external is the file that Node would load, and a build spells it so that Node finds it', () => {
    const config = configWith({}, 'build')
    const fileOf = (specifier) => resolveSsrExternal(app.resolver, config, specifier, importer)
    expect(fileOf('legacy')).toBe(app.pathOf('node_modules/legacy/main.js'))
    expect(fileOf('modern')).toBe(app.pathOf('node_modules/modern/node.js'))
    const specifiers = ['legacy', 'legacy/deep', 'legacy/sub', 'modern/x/a', 'fs/promises']
    expect(specifiers.map((specifier) => spellForNode(app.resolver, config, specifier))).toEqual([
      'legacy',
      'legacy/deep.js',
      'legacy/sub/lib.js',
      'modern/x/a',
      'fs/promises',
    ])
    if (!CAN_LINK) return
    const inPnpm = app.pathOf('node_modules/.pnpm/pnpm@1/node_modules/pnpm/index.js')
    expect(isSsrExternal(app.resolver, configWith({}), 'inner', inPnpm)).toBe(true)
    expect(isSsrExternal(app.resolver, config, 'inner', inPnpm)).toBe(false)
  })
})

test('no answer is stale, though nobody reports the changes', () => {
  const app = setUp({
    'src/dep.ts': '',
    ...packageFiles('a', empty('one.js two.js'), { main: 'one.js' }),
  })
  onTestFinished(app.dispose)
  const answers = () => ['./dep', './new', 'a', 'b'].map((specifier) => app.resolve(specifier))
  expect(answers()).toEqual(['src/dep.ts', undefined, 'node_modules/a/one.js', undefined])

  fs.renameSync(app.pathOf('src/dep.ts'), app.pathOf('src/dep.tsx'))
  app.write('src/new.js', '')
  app.write('node_modules/a/package.json', { main: 'two.js' })
  app.write('node_modules/b/index.js', '')
  expect(answers()).toEqual([
    'src/dep.tsx',
    'src/new.js',
    'node_modules/a/two.js',
    'node_modules/b/index.js',
  ])

  app.remove('src')
  app.remove('node_modules')
  expect(answers()).toEqual([undefined, undefined, undefined, undefined])
})

test('a broken manifest is reported with its place', () => {
  const app = setUp({ 'node_modules/a/package.json': '{\n  "main": }' })
  onTestFinished(app.dispose)
  expect(() => app.resolve('a')).toThrow(
    expect.objectContaining({ loc: expect.objectContaining({ line: 2 }) }),
  )
})

test('random exports fields resolve as they do in Node', () => {
  const names = ['a', 'b', 'a/a', 'a/b']
  const app = setUp({})
  onTestFinished(app.dispose)
  const { target } = fc.letrec((tie) => ({
    target: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('./a.js', './b.js', null),
      fc.array(tie('target'), { maxLength: 2 }),
      fc.dictionary(
        fc.constantFrom('node', 'browser', 'require', 'import', 'default'),
        tie('target'),
      ),
    ),
  }))
  const keys = fc.constantFrom('./a', './a/b', './*', './a/*', './*/b', './*/a')
  let count = 0
  fc.assert(
    fc.property(fc.dictionary(keys, target, { minKeys: 1 }), (exports) => {
      const name = `p${count++}`
      for (const [file, content] of Object.entries(
        packageFiles(name, empty('a.js b.js'), { exports }),
      ))
        app.write(file, content)
      for (const specifier of names.map((subpath) => `${name}/${subpath}`)) {
        let expected
        try {
          expected = path.relative(
            app.root,
            createRequire(app.pathOf('main.js')).resolve(specifier),
          )
        } catch (error) {
          expect(error.code).toBe('ERR_PACKAGE_PATH_NOT_EXPORTED')
        }
        expect(app.resolve(specifier, { conditions: ['node'], isRequire: true })).toBe(
          expected && slashed(expected),
        )
      }
    }),
    { seed: 20, numRuns: 200 },
  )
})

test('an alias fits whole folders, and a dollar in its path stays text', () => {
  const aliases = [
    { find: '@', replacement: '/my $& app/src' },
    { find: /^lib-(\w+)$/, replacement: '/lib/$1' },
  ]
  const specifiers = ['@', '@/a', '@scope/a', 'lib-x']
  expect(specifiers.map((specifier) => matchAlias(aliases, specifier)?.specifier)).toEqual([
    '/my $& app/src',
    '/my $& app/src/a',
    undefined,
    '/lib/x',
  ])
})

test('a watched caller sees a rename as soon as it reports one', () => {
  const { resolve, resolver, pathOf, dispose } = setUp(empty('src/a.ts'))
  onTestFinished(dispose)
  expect(resolve('./a', { isWatched: true })).toBe('src/a.ts')
  fs.renameSync(pathOf('src/a.ts'), pathOf('src/a.tsx'))
  resolver.noteChange(pathOf('src/a.tsx'))
  expect(resolve('./a', { isWatched: true })).toBe('src/a.tsx')
})

test('while bundling, a new file of a package is found at once, and generated packages are not trusted', () => {
  const files = {
    ...packageFiles('kit', empty('index.js')),
    'node_modules/.made/package.json': { main: 'one.js' },
    ...empty('node_modules/.made/one.js node_modules/.made/two.js'),
  }
  const project = setUp(files)
  onTestFinished(project.dispose)
  const resolver = createResolver({ root: project.root, isProduction: true }, () => true)
  const nameOf = (specifier) => resolver.resolve(specifier, undefined, CLIENT)?.replace(/.*\//, '')
  expect(['kit', 'kit/late', './node_modules/.made'].map(nameOf)).toEqual([
    'index.js',
    undefined,
    'one.js',
  ])
  project.write('node_modules/kit/late.js', '')
  project.write('node_modules/.made/package.json', { main: './two.js' })
  expect(['kit/late', './node_modules/.made'].map(nameOf)).toEqual(['late.js', 'two.js'])
})
