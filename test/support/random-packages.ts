/**
 * Three small packages that import each other, with cycles, barrels, top-level await, CommonJS and
 * `sideEffects`, and an app that uses them. A module's value mixes all that it imports, so it shows
 * the order within a cycle. Modules with side effects also log their turn. The packages are honest:
 * a module that is declared free of side effects has none, and imports only its like.
 */
import { packageFiles } from './packages.ts'
import { seededRandom } from './random-graph.ts'

/** Stands for a top-level await, so that a graph can also be run without. */
export const AWAIT = 'await pause();'

export const GLOBALS = `
  globalThis.traces = {}
  globalThis.log = (seed, ...values) => void (traces[seed] ??= []).push(values.map(String).join(' '))
  globalThis.mix = (...values) => values.reduce((sum, value) => (sum * 31 + (value ?? -1)) % 9973, 0)
  globalThis.pause = () => {}`

/** Enough re-exports for a barrel to count as large. */
const PADDING = Array.from({ length: 24 }, (_, at) => `export { pad as pad${at} } from './pad.js'`)

function planPackages(random, seed) {
  const hasCommonJs = random.chance(0.5)
  const hasPackageCycles = random.chance(0.25)
  let count = 0
  return ['a', 'b', 'c'].map((letter, rank) => {
    const kind = rank === 0 ? 'silent' : random.pick(['silent', 'free', 'free', 'list'])
    const hasCycles = hasPackageCycles || random.chance(0.5)
    const owner = { name: `s${seed}${letter}`, seed, kind, hasCycles, hasPackageCycles }
    const modules = Array.from({ length: 2 + random.below(4) }, (_, at) => {
      const isCommonJs = hasCommonJs && random.chance(0.25)
      const isFree = kind === 'free' || (kind === 'list' && (at === 0 || random.chance(0.6)))
      const id = count++
      return { owner, id, isFree, isCommonJs, file: `m${id}.${isCommonJs ? 'cjs' : 'js'}` }
    })
    const members = modules.filter(({ isFree }) => isFree || kind === 'silent')
    return Object.assign(owner, { modules, members, needs: new Set() })
  })
}

/** From outside, a cycle without side effects is entered by its index: any unused import may be dropped. */
function specifierFor(random, from, to) {
  const isInside = from.owner === to.owner
  const needsIndex = to.isFree && to.owner.hasCycles && !(isInside && from.isFree)
  // Bundlers throw where CommonJS is read before it has run, as Node does for a `const`.
  const mayBeEarly = to.isCommonJs && (isInside || from.owner?.hasPackageCycles)
  const mayUseIndex =
    to.owner.members.includes(to) &&
    !from.isCommonJs &&
    !mayBeEarly &&
    (!isInside || to.owner.hasCycles)
  const usesIndex = mayUseIndex && (needsIndex || random.chance(isInside ? 0.2 : 0.7))
  if (needsIndex && !usesIndex) return undefined
  // A member that a barrel's tracer may run sooner is not read before its turn.
  if (isInside && usesIndex && from.isFree) to.importsIndex = true
  if (isInside) return usesIndex ? './index.js' : `./${to.file}`
  from.owner?.needs.add(to.owner.name)
  return usesIndex ? to.owner.name : `${to.owner.name}/${to.file}`
}

/** Statements that import some of the modules, and expressions that read them. */
function randomImports(random, from, candidates, count) {
  const found = { statements: [], reads: [], steps: [] }
  for (let edge = 0; edge < count && candidates.length > 0; edge++) {
    const to = random.pick(candidates)
    const specifier = specifierFor(random, from, to)
    if (!specifier) continue
    const [source, value, local] = [JSON.stringify(specifier), `value${to.id}`, `seen${edge}`]
    const [statement, read] = from.isCommonJs
      ? [`const ${local} = require(${source})`, `${local}.${value}`]
      : random.pick([
          [`import { ${value} as ${local} } from ${source}`, local],
          [`import { ${value} as ${local} } from ${source}`, local],
          [`import * as ${local} from ${source}`, `${local}.${value}`],
          [`import ${source}`],
          [`export { ${value} as again${from.id}_${edge} } from ${source}`],
        ])
    found.statements.push(statement)
    if (read) found.reads.push(read)
    if (from.owner || to.isCommonJs) continue
    const names = `step${to.id} as step_${edge}, count${to.id} as count_${edge}`
    found.statements.push(`import { ${names} } from ${source}`)
    found.steps.push(`step_${edge}()`, `count_${edge}`)
  }
  return found
}

function moduleCode(random, from, all, hasAwait) {
  const { id, owner, isFree, isCommonJs } = from
  const candidates = all.filter(
    (to) =>
      (to.isFree || !isFree) &&
      (to.isCommonJs || !isCommonJs) &&
      // A bundler drops an unused import of such a cycle, and so enters it elsewhere.
      (to.id > id || !(isCommonJs && isFree)) &&
      (to.id > id || (to.owner === owner ? owner.hasCycles : owner.hasPackageCycles)),
  )
  const near = candidates.filter((to) => to.owner === owner)
  const { statements, reads } = randomImports(
    random,
    from,
    [...candidates, ...near, ...near],
    random.below(4),
  )
  const value = `mix(${[id, ...reads]})`
  const log = (word) => (isFree ? '' : `log(${owner.seed}, '${word}', ${[id, ...reads]});`)
  if (isCommonJs) return [...statements, log('runs'), `exports.value${id} = ${value}`].join('\n')
  const awaits = hasAwait && !isFree && random.chance(0.3)
  return [
    ...statements,
    log('starts'),
    awaits ? `${AWAIT} ${log('resumes')}` : '',
    `export var value${id} = ${value}`,
    `export let count${id} = 0`,
    `export function step${id}() { return mix(${[`++count${id}`, ...reads]}) }`,
  ].join('\n')
}

function barrelFiles(random, { members, kind }) {
  const [outer, inner] = [[], []]
  for (const { id, file, isCommonJs } of members) {
    const names = isCommonJs ? `value${id}` : `value${id}, count${id}, step${id}`
    const statement = random.pick([
      `export { ${names} } from './${file}'`,
      `import { ${names} } from './${file}'; export { ${names} }`,
      ...(isCommonJs ? [] : [`export * from './${file}'`]),
    ])
    const list = random.chance(0.25) ? inner : outer
    list.splice(random.below(list.length + 1), 0, statement)
  }
  outer.splice(random.below(outer.length + 1), 0, `export * from './inner.js'`)
  return {
    'index.js': [...outer, ...(kind !== 'silent' && random.chance(0.8) ? PADDING : [])].join('\n'),
    'inner.js': [...inner, 'export {}'].join('\n'),
    'pad.js': 'export const pad = 0',
  }
}

function manifestOf({ kind, modules, needs }) {
  const loud = modules.filter(({ isFree }) => !isFree).map(({ file }) => file)
  return {
    type: 'module',
    main: 'index.js',
    sideEffects: { free: false, list: [`./{${['none.js', 'other.js', ...loud]}}`] }[kind],
    dependencies: Object.fromEntries([...needs].map((name) => [name, '1.0.0'])),
  }
}

/** The packages of one seed, and the app's modules `first<seed>.js` and `late<seed>.js`. */
export function randomPackages(seed) {
  const random = seededRandom(seed)
  const hasAwait = random.chance(0.5)
  const packages = planPackages(random, seed)
  const all = packages.flatMap(({ modules }) => modules)
  const codes = new Map(all.map((module) => [module, moduleCode(random, module, all, hasAwait)]))

  const appModule = (name, before = '') => {
    const { statements, reads, steps } = randomImports(
      random,
      { id: name },
      all,
      1 + random.below(3),
    )
    return [before, ...statements, `log(${seed}, '${name}', ${[...reads, ...steps]})`].join('\n')
  }
  const files = {
    [`left${seed}.js`]: appModule('left'),
    [`right${seed}.js`]: appModule('right'),
    [`first${seed}.js`]: appModule(
      'first',
      `import './left${seed}.js'\nimport './right${seed}.js'`,
    ),
    [`late${seed}.js`]: appModule('late'),
  }
  for (const each of packages) {
    const own = Object.fromEntries(
      each.modules.map((module) => [
        module.file,
        codes.get(module) + (module.importsIndex ? `\nimport './index.js'` : ''),
      ]),
    )
    const contents = { ...own, ...barrelFiles(random, each) }
    Object.assign(files, packageFiles(each.name, contents, manifestOf(each)))
  }
  return files
}
