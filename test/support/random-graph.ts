/** Small module graphs that log all that they can observe of how they are loaded. */

export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 2654435761) >>> 0
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32
  const below = (count) => Math.floor(next() * count)
  return { below, chance: (odds) => next() < odds, pick: (items) => items[below(items.length)] }
}

const DEFAULTS = [
  'function () { return "hoisted" }',
  'async function () {}',
  'function* () {}',
  'function named() { return "named" }',
  'class {}',
  'class Named {}',
  'class { static name = "own" }',
  '() => "arrow"',
  '(function () {})',
  '(function () {}.bind(null))',
  '{ plain: true }',
  '42',
]

const AWAITS = [
  'await 0',
  'await Promise.resolve().then().then()',
  'await new Promise((resolve) => setTimeout(resolve))',
  'for await (const _ of [1, 2]);',
  'if (false) await (0)',
]

/** Each kind of statement that can name module `to`, with what the importer then looks at. */
const EDGES = [
  (from) => [`import ${from}`],
  (from, to, as) => [
    `import { count${to} as ${as}, bump${to} as ${as}bump } from ${from}`,
    as,
    `(${as}bump(), ${as})`,
  ],
  (from, to, as) => [
    `import { self${to} as ${as}, Thing${to} as ${as}Thing } from ${from}`,
    `${as}()`,
    `${as}\`tag\``,
    `({ ${as} }).${as}() === undefined`,
    `new ${as}Thing().constructor`,
  ],
  (from, _, as) => [`import ${as} from ${from}`, as, `typeof ${as}`],
  (from, _, as) => [`import * as ${as} from ${from}`, `inspect(${as})`],
  (from, _, as) => [
    `import ${as}, * as ${as}all from ${from}`,
    as,
    `${as}all.default === ${as}`,
    `'shared' in ${as}all`,
  ],
  (from) => [`export * from ${from}`],
  (from) => [`export * from ${from}`],
  (from, _, as) => [`export * as ${as} from ${from}`],
  (from, to, as) => [`export { count${to} as ${as}, default as "${as} default" } from ${from}`],
  (from, to, as) => [`import { early${to} as ${as} } from ${from}; export { ${as} }`, as],
]

function randomModule(random, index, size, { hasAwait, hasCycles, hasFaults }) {
  const statements = []
  const probes = []
  const first = hasCycles ? 0 : index + 1
  const count = first < size ? random.below(4) + (index === 0 ? 2 : 0) : 0
  for (let edge = 0; edge < count; edge++) {
    const to = first + random.below(size - first)
    const [statement, ...seen] = random.pick(EDGES)(`'./m${to}.js'`, to, `m${index}e${edge}`)
    statements.push(statement)
    probes.push(...seen)
    if (hasFaults && random.chance(0.04)) {
      statements.push(`import { shared as maybe${edge} } from './m${to}.js'`)
      probes.push(`maybe${edge}`)
    }
  }
  const look = probes.map((code) => `probe(${JSON.stringify(code)}, () => ${code})`).join('\n')
  // After a timer has been awaited, whether the page has finished loading is a race in any delivery.
  const readiness = hasAwait ? 'null' : "document.readyState === 'complete' && !isLate"
  const body = [
    `log('m${index} starts', this, import.meta.url.replace(location.origin, ''), ${readiness})`,
    `queueMicrotask(() => log('m${index} microtask'))`,
    `function look() {\n${look}\n}`,
    'later.push(look); look()',
    hasAwait && random.chance(0.35) ? random.pick(AWAITS) : '',
    hasFaults && random.chance(0.1) ? `throw new RangeError('m${index}')` : '',
    `export let count${index} = 0`,
    `export var early${index} = 'set'`,
    `export function bump${index}() { count${index}++ }`,
    `export function self${index}() { return this }`,
    `export class Thing${index} {}`,
    random.chance(0.4) ? `export const shared = ${index}` : '',
    random.chance(0.2) ? 'const Object = null, Symbol = null' : '',
    `export default ${random.pick(DEFAULTS)}`,
    `log('m${index} ends')`,
  ]
  // Imports are hoisted, wherever they stand.
  const parts = random.chance(0.3) ? [...body, ...statements] : [...statements, ...body]
  return parts.filter(Boolean).join(';\n')
}

/** The files of one graph. `main.js` imports each of them in turn, once `m0.js` has had its run. */
export function randomGraph(seed) {
  const random = seededRandom(seed)
  const size = 2 + random.below(8)
  const traits = {
    hasAwait: random.chance(0.6),
    hasCycles: random.chance(0.7),
    hasFaults: random.chance(0.35),
  }
  const names = Array.from({ length: size }, (_, index) => `m${index}.js`)
  const importers = names.map((name) => `() => import('./${name}')`)
  return {
    ...Object.fromEntries(names.map((name, at) => [name, randomModule(random, at, size, traits)])),
    'importers.js': `export default [${importers}]`,
  }
}

/** A classic script that gives the graphs their globals. */
export const TRACER = `
var trace = [], later = [], isLate = false
function show(value) {
  if (typeof value === 'function') return 'function ' + value.name
  if (value?.[Symbol.toStringTag] === 'Module') return 'namespace ' + Reflect.ownKeys(value).map(String)
  // Firefox says this of a module that has failed to link before, where the language repeats the SyntaxError.
  if (value instanceof Error && /declarations have already been instantiated/.test(value.message)) return 'SyntaxError'
  return value instanceof Error ? value.name + (value instanceof RangeError ? value.message : '') : JSON.stringify(value)
}
function log(...values) { trace.push(values.map(show).join(' ')) }
function attempt(read) { try { return show(read()) } catch (error) { return 'throws ' + error.name } }
function probe(label, read) { trace.push(label + ': ' + attempt(read)) }
function inspect(namespace) {
  const keys = Reflect.ownKeys(namespace)
  return [
    Object.getPrototypeOf(namespace), Object.isExtensible(namespace), Reflect.setPrototypeOf(namespace, {}),
    attempt(() => Object.keys(namespace)), attempt(() => Object.isFrozen(namespace)),
    Reflect.set(namespace, 'default', 1), Reflect.set(namespace, 'other', 1),
    Reflect.deleteProperty(namespace, 'default'), Reflect.deleteProperty(namespace, 'other'),
    Reflect.defineProperty(namespace, 'other', {}),
    attempt(() => Reflect.defineProperty(namespace, 'default', { value: 'other' })),
    ...keys.map((key) => String(key) + '=' + attempt(() => namespace[key]) +
      attempt(() => ({ ...Object.getOwnPropertyDescriptor(namespace, key), value: 0 }))),
  ]
}
async function quiet() {
  for (let length = -1, calm = 0; calm < 2; length = trace.length) {
    await new Promise((resolve) => setTimeout(resolve))
    calm = length === trace.length ? calm + 1 : 0
  }
}
/** Imports each module of a graph, and then has all that ran look at their imports again. */
async function explore(importers) {
  isLate = true
  for (const load of importers) {
    await load().then((namespace) => log(inspect(namespace)), (error) => log('rejects', error))
    await quiet()
  }
  for (const look of later.splice(0)) look()
  return trace.splice(0)
}
addEventListener('error', (event) => log('uncaught', event.error))
addEventListener('unhandledrejection', (event) => log('unhandled', event.reason))
`
