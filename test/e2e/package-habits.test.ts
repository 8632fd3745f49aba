// What published packages do, and bundlers are expected to put up with.
import { expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { packageFiles } from '../support/packages.ts'

const ESM = { type: 'module', main: 'index.js' }
const INNER = packageFiles('inner', { 'index.js': 'exports.value = "inner"' })
const MOMENT = {
  'moment.js': 'module.exports = { locales: [] }',
  'locale/de.js': 'require("../moment").locales.push("de")',
  'min/locales.js': 'require("../moment").locales.push("all")',
  'dist/moment.js': 'var hooks = { locales: [] };\nexport default hooks;\n',
  'dist/locale/fr.js': 'import moment from "../moment"; moment.locales.push("fr")',
  'locale/fr.js': 'require("../moment").locales.push("fr")',
}

/** Each is a package, whose name replaces `PKG`, and a module of the app that uses it. */
const HABITS = {
  'an .mjs file imports built-ins that it does not use in a browser': {
    manifest: { main: 'index.mjs' },
    files: {
      'index.mjs': `import os from 'node:os'
        import * as path from 'path'
        import { readFileSync } from 'node:fs'
        export { createHash } from 'node:crypto'
        export default typeof window === 'undefined' ? [os.EOL, path.sep, readFileSync('a'), import('node:url')] : 'browser'`,
    },
    result: 'browser',
  },
  'a package imports another that says it is a module, and gives browsers CommonJS': {
    manifest: ESM,
    files: {
      'index.js': 'import mislabelled from "mislabelled"; export default mislabelled.value',
      ...packageFiles('mislabelled', { 'index.js': 'module.exports = { value: 1 }' }, ESM),
    },
    result: 1,
  },
  'an ES module calls require': {
    manifest: ESM,
    files: {
      'index.js': `import tried from './tried.mjs'
        const never = () => require('./loud.cjs')
        if (globalThis.absent) never()
        export default [require('inner').value, require('./data.json').a, tried, globalThis.loud ?? 'quiet']`,
      'tried.mjs': `let found, missing
        try { found = require('inner').value } catch { found = 'failed' }
        try { missing = require('absent') } catch { missing = 'caught' }
        export default [found, missing]`,
      'loud.cjs': 'globalThis.loud = "loud"',
      'data.json': '{"a": 1}',
    },
    result: ['inner', 1, ['inner', 'caught'], 'quiet'],
  },
  'an ES module has a require of its own': {
    manifest: ESM,
    files: { 'index.js': `const require = (name) => name; export default require('inner')` },
    result: 'inner',
  },
  'CommonJS requires what is not there, in branches that a browser skips or catches': {
    files: {
      'index.js': `var caught = []
        try { require('./build/native') } catch (error) { caught.push('file') }
        try { require('absent/deep') } catch (error) { caught.push('package') }
        module.exports = [typeof window === 'undefined' ? require('absent') : 1, caught]`,
    },
    result: [1, ['file', 'package']],
  },
  'names are imported from what `browser` maps to false': {
    manifest: { ...ESM, browser: { './node.js': false, inner: false } },
    files: {
      'index.js': `import { read } from './node.js'
        import { value } from 'inner'
        export { write } from './node.js'
        export default [typeof read, typeof value]`,
      'node.js': 'export const read = 1, write = 2',
    },
    use: `import types, { write } from 'PKG'; export default [...types, typeof write]`,
    result: ['undefined', 'undefined', 'undefined'],
  },
  'a binding stays live beside `export *` from CommonJS': {
    manifest: ESM,
    files: {
      'index.js': `export * from 'inner'; export let count = 0; export const add = () => count++`,
    },
    use: `import { add, count, value } from 'PKG'
      import * as all from 'PKG'
      add()
      export default [count, value, { ...all }.count, { ...all }.value]`,
    result: [1, 'inner', 1, 'inner'],
  },
  'CommonJS sets its exports on `this`': {
    files: {
      'index.js': 'this.a = 1',
      'wrapped.js': '(function (root) { root.b = 2 })(this)',
      'requiring.js': 'this.c = require("inner").value',
      'both.js': 'exports.d = 4; this.e = 5',
    },
    use: `import { a } from 'PKG'
      import wrapped from 'PKG/wrapped.js'
      import { c } from 'PKG/requiring.js'
      import { d, e } from 'PKG/both.js'
      export default [a, wrapped.b, c, d, e]`,
    result: [1, 2, 'inner', 4, 5],
  },
  'a package imports its files by a computed name': {
    manifest: ESM,
    files: {
      'index.js': `export const load = (x) => Promise.all([
        import(\`./locale/\${x}.js\`), import('./locale/' + x + '.js'), import(\`./locale/\${'old/' + x}.js\`)])`,
      'locale/de.js': 'export default "de"',
      'locale/en.js': 'export default "en"',
      'locale/old/de.js': 'export default "old"',
    },
    use: `import { load } from 'PKG'; export default load('de').then((all) => all.map((m) => m.default))`,
    result: ['de', 'de', 'old'],
  },
  'CommonJS requires its files by a computed name': {
    files: {
      'index.js': `module.exports = function (x) { return require('./locale/' + x + '.js') }`,
      'locale/de.js': 'module.exports = "de"',
      'locale/en.js': 'throw new Error("This one was not asked for.")',
    },
    use: `import load from 'PKG'; export default load('de')`,
    result: 'de',
  },
  "locales reach the app's own copy of a package that is laid out as moment is": {
    manifest: { main: './moment.js', 'jsnext:main': './dist/moment.js' },
    files: MOMENT,
    use: `import moment from 'PKG'
      import 'PKG/locale/de'
      import 'PKG/dist/locale/fr'
      import 'PKG/min/locales'
      export default moment.locales`,
    result: ['de', 'fr', 'all'],
  },
  'a key of `browser` matches a shorter spelling, and no longer one': {
    manifest: { ...ESM, browser: { './io': './web.js', './net.js': './web.js' } },
    files: Object.fromEntries(
      ['index', 'io', 'net', 'web'].map((name) => [`${name}.js`, `export default '${name}'`]),
    ),
    use: `import a from 'PKG/io.js'; import b from 'PKG/io'; import c from 'PKG/net'; export default [a, b, c]`,
    result: ['io', 'web', 'web'],
  },
}

const habits = Object.entries(HABITS).map(([title, habit], index) => ({
  title,
  name: `habit-${index}`,
  ...habit,
}))

function filesFor(chosen) {
  const loaders = chosen.map(({ name }) => `'${name}': () => import('./${name}.js')`)
  return Object.assign(
    {
      ...INNER,
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': `window.habits = { ${loaders.join(', ')} }`,
    },
    ...chosen.map(({ name, files, manifest, use = `export { default } from 'PKG'` }) => ({
      ...packageFiles(name, files, manifest),
      [`${name}.js`]: use.replaceAll('PKG', name),
    })),
  )
}

describeApp('habits of packages', { files: filesFor(habits) }, (app) => {
  test.each(habits.map((habit) => [habit.title, habit]))('%s', async (_, { name, result }) => {
    await app.page.waitForFunction(() => window.habits)
    const seen = app.page.evaluate(async (key) => (await window.habits[key]()).default, name)
    expect(await seen).toEqual(result)
  })
})
