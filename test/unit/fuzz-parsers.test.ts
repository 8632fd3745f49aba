import { runInNewContext } from 'node:vm'
import { expect, test } from 'vitest'
import { ProjectError } from '../../src/node/base/diagnostics.ts'
import { definitionsIn } from '../../src/node/config/env.ts'
import { scanImports } from '../../src/node/optimizer/scan/scan-imports.ts'
import { scanPage } from '../../src/node/optimizer/scan/scan-page.ts'
import { looksLikeCommonJs, shapeOf } from '../../src/node/syntax/commonjs-detection.ts'
import { interopImport } from '../../src/node/syntax/commonjs-interop.ts'
import { joinSheets } from '../../src/node/syntax/css-sheets.ts'
import { toFunctionForm } from '../../src/node/syntax/function-form/convert.ts'
import { readHotAccept } from '../../src/node/syntax/hot-accept.ts'
import { firstFaultIn } from '../../src/node/syntax/html/faults.ts'
import { findPlaces } from '../../src/node/syntax/html/places.ts'
import { replaceUrls } from '../../src/node/syntax/html/references.ts'
import { importedNames } from '../../src/node/syntax/imported-names.ts'
import { isolateParsers } from '../../src/node/syntax/native/calls.ts'
import { parseJson, parseJsonWithComments } from '../../src/node/syntax/json.ts'
import { findUrlArguments } from '../../src/node/syntax/url-calls.ts'
import { brokenSource, fuzzSeeds, STATEMENTS } from '../support/broken-source.ts'
import { seededRandom } from '../support/random-graph.ts'

const SCRIPTS = [
  ...STATEMENTS,
  'module.exports = require("dep")',
  'import.meta.glob(["./*.js", "!./a.js"], { eager: true })',
  'new Worker(new URL(`./${name}.js`, import.meta.url))',
  'import(`./pages/${name}.js`)',
]
const TYPESCRIPT = [
  ...SCRIPTS,
  'import type { T } from "dep"',
  'export { type T, a as "b" }',
  'export enum E { A = 1, B = A << 1 }',
  'export namespace N { export const a = 1 }',
  'export default <T,>({ a }: P<T>) => <a b="c" {...a}>{a} &amp; <></></a>',
  'abstract class C<in T> { constructor(private a?: T) {} declare b: 1 }',
  'import x = require("dep"); export = x satisfies X',
]
const PAGES = [
  '<!doctype html><html lang=en><head><title>a &amp; b</title></head><body></body></html>',
  '<script type="module" src="/a%20b.js"></script>',
  '<script type=module>import { a } from "dep"</script>',
  '<script setup lang="ts" generic="T extends A<B>">import a from "./a.vue"</script>',
  '<!-- <script src="x"></script> --><template><p>{{ a }}</p></template>',
  '<svg><script href="a.js"/></svg><table><td><frameset>',
]
const JSONS = [
  '{ "a": [1, -2.5e3, true, null], "b\\u00e9\\n": {} }',
  '{ /* a */ "b": [1,], // c\n}',
]
const URLS = ['a.png 1x, b,c.png 2x', 'background: url( "a b.png" ), image-set("c.png" 1x) /* d */']

/** Each reader, with valid pieces of its input. */
const READERS = {
  'scanning JavaScript': [SCRIPTS, (text) => scanImports(text, '/a.js')],
  'scanning TSX': [TYPESCRIPT, (text) => scanImports(text, '/a.tsx')],
  'scanning a component': [PAGES, (text) => scanImports(text, '/a.vue')],
  'scanning a page': [PAGES, (text) => scanPage(text, '/a.html')],
  'places in a page': [PAGES, findPlaces],
  'faults in a page': [PAGES, (text) => firstFaultIn(text, '/a.html')],
  srcset: [URLS, (value) => replaceUrls({ name: 'srcset', value }, String)],
  'style attributes': [URLS, (value) => replaceUrls({ name: 'style', value }, String)],
  conversion: [SCRIPTS, (text) => toFunctionForm(text, '/a.js')],
  'CommonJS detection': [SCRIPTS, (text) => (looksLikeCommonJs(text), shapeOf(text))],
  'import clauses': [STATEMENTS, (text) => [interopImport(text, 'm'), importedNames(text)]],
  'new URL()': [SCRIPTS, findUrlArguments],
  'hot.accept()': [
    ['.hot.accept(["./a.js", /* b */ `./c.js`,], () => {})', '?.hot?.acceptExports("a") // b'],
    (text) => readHotAccept(text, 0, '/a.js'),
  ],
  JSON: [JSONS, (text) => parseJson(text, '/a.json')],
  'JSON with comments': [JSONS, (text) => parseJsonWithComments(text, '/a.json')],
  'env files': [
    ['export A="b\\n${C}" # d', "E='f\ng'", 'H: i'],
    (text) => definitionsIn(text, '/.env'),
  ],
  stylesheets: [
    ['@charset "a"; @layer b; @import url(c.css);', 'a { b: url("}") /* c */ }'],
    (text) => joinSheets([text, text]),
  ],
}

/** Undefined when it gives a result, or an error that is meant for the user. */
async function faultOf(read) {
  try {
    await read()
  } catch (error) {
    if (!(error instanceof ProjectError)) return String(error)
  }
}

isolateParsers()

test.each(Object.keys(READERS))('%s takes damaged text', { timeout: 0 }, async (name) => {
  const [pieces, read] = READERS[name]
  for (const seed of fuzzSeeds(500)) {
    const text = brokenSource(seededRandom(seed), pieces, { most: 3 })
    const fault = await faultOf(() => read(text))
    if (fault) expect.fail(`${fault}\nSeed ${seed}: ${JSON.stringify(text)}`)
  }
})

/** A pattern that backtracks exponentially would take years over these. */
test.each(Object.keys(READERS))('%s does not hang on a long run of one thing', async (name) => {
  const [pieces, read] = READERS[name]
  const starts = pieces
    .slice(0, 2)
    .flatMap((piece) => [...' ({'].map((mark) => piece.slice(0, piece.indexOf(mark) + 1)))
  for (const start of new Set(['', ...starts])) {
    for (const run of ['/', '/**/', '// \n', ' ', '\n', '*', '\\', '"', 'a', ',']) {
      const text = `${start}${run.repeat(200)}\n#`
      // Only `node:vm` can interrupt a pattern.
      const interruptible = () => runInNewContext('read(text)', { read, text }, { timeout: 10_000 })
      expect(await faultOf(interruptible), JSON.stringify([start, run])).toBeUndefined()
    }
  }
})
