/** Source text as an editor may save it: valid pieces, put together at random and then damaged. */

const TOKEN = /[\w$]+|\s+|[^]/gu

/** What someone may type anywhere. */
const STRAYS = [
  ...'{}()[]<>,;:.*/\\\'"`=+-!?#@$\n\r\t\u2028\uFEFF\u00a0é😀',
  ...'import export default from as with await async function class const let var'.split(' '),
  ...'return yield new this static arguments eval a b x'.split(' '),
  ...'/*|*/|//|${|=>|...|<!--|-->|\\u0061|\n;| |/* c */'.split('|'),
]

const DAMAGE = [
  // Typing stops, at the end of the file or of a line.
  (tokens, at) => tokens.splice(at),
  (tokens, at) => {
    const end = tokens.findIndex((token, index) => index >= at && token.includes('\n'))
    tokens.splice(at, end < 0 ? Infinity : end - at)
  },
  (tokens, at) => tokens.splice(at, 1),
  (tokens, at, random) => tokens.splice(at, 1 + random.below(6)),
  (tokens, at, random) => tokens.splice(at, 0, random.pick(STRAYS)),
  (tokens, at, random) => tokens.splice(at, 1, random.pick(STRAYS)),
  (tokens, at, random) => tokens.splice(at, 0, ` ${random.pick(STRAYS)} `),
  (tokens, at, random) => tokens.splice(at, 0, random.pick([' ', '\n', '/* c */', '// c\n'])),
  (tokens, at, random) => tokens.splice(at, 1, tokens[at]?.slice(0, random.below(4)) ?? ''),
  (tokens, at, random) => {
    const from = random.below(tokens.length)
    tokens.splice(at, 0, ...tokens.slice(from, from + 1 + random.below(8)))
  },
]

/** Up to `most` of the pieces, with up to three slips. One text in four has none. */
export function brokenSource(random, pieces, { most = 5, joints = ['\n'] } = {}) {
  const chosen = new Set(Array.from({ length: 1 + random.below(most) }, () => random.pick(pieces)))
  const tokens = [...chosen].flatMap((piece) => (piece + random.pick(joints)).match(TOKEN))
  for (let slips = random.pick([0, 0, 1, 1, 1, 1, 2, 3]); slips > 0; slips--)
    random.pick(DAMAGE)(tokens, random.below(tokens.length), random)
  return tokens.join('')
}

/** FUZZ_CASES=1000000 searches further, and FUZZ_SEED elsewhere. */
export function* fuzzSeeds(usual) {
  const first = Number(process.env.FUZZ_SEED ?? 0)
  const count = Number(process.env.FUZZ_CASES ?? usual)
  for (let seed = first; seed < first + count; seed++) yield seed
}

/** Statements of a module. Whatever it imports from has `a`, `b`, `"x y"` and a default. */
export const STATEMENTS = [
  'import "dep"',
  'import {} from "dep"',
  'import { a } from "dep"',
  'import { a, b } from "dep"',
  "import x, { a, b as c, 'x y' as d, } from 'dep'",
  'import x, * as all from "dep"',
  'import { default as from, a as as } from "dep"',
  'import { \\u0061 as é } from "d\\x65p"',
  'export * from "dep"',
  'export * as all from "dep"',
  'export { a as "a b", default, b } from "dep"',
  'export {}',
  'export { a, a as again }',
  'export { b as default }',
  'let own = 1; export { own, own as "own too" }',
  'export const one = 1, two = [one, 2], three = { one }',
  'export const { p, q: [r = 2, ...s], ...t } = { p: 1, q: [], u: 3 }',
  'export let [first, , { third }] = [1, 2, {}], last',
  'export const arrow = (m, n) => m < n, ratio = 4 / 2, pattern = /[/"]/g',
  'export var v = `a${1, 2}b`, w = function (m, n) {}',
  'export let count = 0; export function bump() { return count++ }',
  'export let n = 0; export const set = () => [n] = [n + 1]',
  'export async function* stream() { yield await 1 }',
  'export class Thing extends Object { static field = typeof a; #b = 1; b() { return this.#b } }',
  'export default 1 + 2',
  'export default { a: 1, await: 2 }',
  'export default function () { return typeof a }',
  'export default async function named() {}',
  'export default class { static seen = this.name }',
  'export default class Named {}',
  'export default () => typeof b',
  'export default (class {})',
  'log(a, { a }, a`tag`, a(), a?.(), new b)',
  'log(typeof a, typeof arguments, this)',
  'a()\n;[b].map(log)',
  'try { a = 1 } catch (error) { log(error) }',
  'try { ({ a, b = 1 } = {}) } catch ({ name: a }) { log(a) }',
  'try { for (a of [1]) log(1) } catch (error) { log(error) }',
  'function inner(a, [b] = [a]) { var x; return [a, b, arguments.length] } log(inner(1))',
  '{ let a = 1; log(a) } { function b() {} log(b) }',
  'a: { log(1); break a }',
  'switch (typeof a) { case "function": let b = 1; default: log(2) }',
  'if (log) log(1)\nelse a()',
  'log(class a { static b = a; [typeof b]() {} })',
  'log(eval("typeof a"))',
  'log(await 1)',
  'log(// wait for\nawait (1))',
  'log(await // c\n[], await /a/, await `b`, await -1)',
  'for await (const each of [1]) log(each)',
  'const later = async () => await (1)',
  'log(import.meta.url)',
  'const load = () => import("dep")',
  'log("import a from \'b\'", `\nexport {};\n`, /export {/)',
  'log(1 < !--log.length, "<!--", /(?<!--)a/, own-->0)',
  '/* export const hidden = 1 */ // import "none"',
]
