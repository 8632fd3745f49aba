/** A seeded app of up to 1,000 files, and bursts of changes to it as a branch switch or a codemod makes them. */
import fs from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'

/** `BURST_CASES` seeds from `BURST_SEED` on, each with one of the variants in turn. */
export function burstCases(usual, variants) {
  const { BURST_SEED = 1, BURST_CASES = usual } = process.env
  const seeds = Array.from({ length: Number(BURST_CASES) }, (_, at) => Number(BURST_SEED) + at)
  return seeds.map((seed) => [seed, variants[seed % variants.length]])
}

/** Gives a function from a limit to a whole number below it. */
function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1)
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * limit)
  }
}

/** Their number is odd, so each size meets each variant. */
const SIZES = [12, 40, 150, 40, 12, 1000, 40, 12, 80, 40, 300, 12, 40, 80, 12]
const GROUPS = 5
const ACTIONS = ['edit', 'edit', 'edit', 'edit', 'retype', 'move', 'delete', 'break', 'add']

/**
 * The modules form a tree. Each writes its text into `window.ran` and into its parent's text.
 * Some accept their own updates, are large, or have a stylesheet.
 */
export function createBurstApp(seed) {
  const random = randomOf(seed)
  const pick = (list) => list[random(list.length)]
  const size = SIZES[seed % SIZES.length]
  const modules = []
  const groups = Array.from({ length: GROUPS }, (_, at) => `g${at}`)
  const extras = { 'src/_order.scss': '$order: 0;', 'public/a.txt': '0', 'src/found/0.js': '' }
  let version = 0

  function add(parent) {
    const number = modules.length
    modules.push({
      number,
      parent,
      version,
      group: random(GROUPS),
      name: `m${number}`,
      extension: pick(['.js', '.js', '.ts', '/index.js']),
      accepts: number === 0 || random(3) === 0,
      isLarge: random(60) === 0,
      hasSheet: random(12) === 0,
    })
  }
  add()
  while (modules.length < size) add(modules[random(Math.ceil(modules.length / 3))])

  const isLive = (module) => !module || (!module.isDeleted && isLive(module.parent))
  const stemOf = ({ group, name }) => `src/${groups[group]}/${name}`
  const labelOf = (module) => `${module.number}v${module.version}`
  const shownBy = (module) => (module.accepts ? module.number : textOf(module))
  const childrenOf = (module) => modules.filter((each) => each.parent === module && !each.isDeleted)
  const textOf = (module) => `${labelOf(module)}(${childrenOf(module).map(shownBy)})`

  function filesOf(module) {
    const { number, accepts, isLarge, hasSheet, extension } = module
    const children = childrenOf(module)
    const up = extension[0] === '/' ? '../../../' : '../../'
    const sheet = `src/${groups[module.group]}/s${number}.css`
    const code = [
      ...children.map((child) => `import m${child.number} from '${up}${stemOf(child)}'`),
      hasSheet ? `import '${up}${sheet}'` : '',
      isLarge ? `window.large = '${String(number % 10).repeat(100_000)}'` : '',
      `const text = '${labelOf(module)}(' + [${children.map((child) => `m${child.number}`)}] + ')'`,
      `window.ran[${number}] = text`,
      `export default ${accepts ? number : 'text'}`,
      accepts ? 'import.meta.hot?.accept()' : '',
    ]
    const style = [sheet, `html { --s${number}: ${module.version} }`]
    return [[stemOf(module) + extension, code.join('\n')], ...(hasSheet ? [style] : [])]
  }

  const files = () => ({
    'index.html': `<!doctype html><link rel="icon" href="data:,"><script>ran = {}</script>
      <script type="module" src="/src/main.js"></script>`,
    'src/main.js': `import '../${stemOf(modules[0])}'
      import './main.scss'
      window.found = Object.keys(import.meta.glob('./found/*.js')).join()
      import.meta.hot?.accept()`,
    'src/main.scss': "@use './order';\nhtml { order: order.$order }",
    ...extras,
    ...Object.fromEntries(modules.filter(isLive).flatMap(filesOf)),
  })

  /** Changes the model. Returns the files that are broken for a moment. */
  function change() {
    const broken = []
    const count = pick([1, 3, Math.ceil(size / 10), size])
    const actions = random(3) === 0 ? ['edit'] : ACTIONS
    for (let done = 0; done < count; done++) {
      const module = count === size ? modules[done] : pick(modules)
      const action = pick(actions)
      if (!isLive(module)) module.isDeleted = false
      else if (action === 'retype') module.extension = pick(['.js', '.ts', '.tsx', '/index.js'])
      else if (action === 'move') module.name = `m${module.number}-${version}`
      else if (action === 'delete') module.isDeleted = module.number > size / 8
      else if (action === 'add') add(module)
      else module.version = ++version
      if (action === 'break' && broken.length < 2) broken.push(stemOf(module) + module.extension)
    }
    if (random(2)) extras['src/_order.scss'] = `$order: ${++version};`
    if (random(2)) extras[`public/${pick(['a', 'b', 'deep/c'])}.txt`] = String(++version)
    if (random(3) === 0) extras[`src/found/${++version}.js`] = ''
    const removable = Object.keys(extras).slice(1)
    if (random(3) === 0) delete extras[pick(removable)]
    return broken
  }

  function renameGroup(project, known) {
    const at = random(GROUPS)
    const [from, to] = [`src/${groups[at]}/`, `src/${(groups[at] = `g${at}-${++version}`)}/`]
    if (project.exists(from)) fs.renameSync(project.pathOf(from), project.pathOf(to))
    return Object.fromEntries(
      Object.entries(known).map(([file, text]) => [file.replace(from, to), text]),
    )
  }

  /** Brings the disk from one state to the next, in a random order. The pauses are input. */
  async function burst(project) {
    const before = random(5) === 0 ? renameGroup(project, files()) : files()
    const broken = change()
    const after = files()
    const steps = Object.keys({ ...before, ...after })
      .filter((file) => before[file] !== after[file])
      .map((file) => ({ file, place: random(1e6) }))
      .sort((a, b) => a.place - b.place)
    const spoiled = broken.filter((file) => file in after)
    for (const file of spoiled) project.write(file, 'export default (')
    for (const file of [...steps.map((step) => step.file), ...spoiled]) {
      if (random(steps.length) < 2) await delay(pick([1, 10, 60, 250]))
      if (!(file in after)) project.remove(file)
      else if (random(4) > 0) project.write(file, after[file])
      else {
        project.write(`${file}.tmp`, after[file])
        fs.renameSync(project.pathOf(`${file}.tmp`), project.pathOf(file))
      }
    }
  }

  return {
    random,
    files,
    burst,
    /** What a page must show. A stylesheet whose module is gone must have gone too. */
    expected: () => ({
      ran: Object.fromEntries(modules.filter(isLive).map((each) => [each.number, textOf(each)])),
      sheets: Object.fromEntries(
        modules
          .filter((each) => each.hasSheet)
          .map((each) => [each.number, isLive(each) ? String(each.version) : '']),
      ),
      order: /\d+/.exec(extras['src/_order.scss'])[0],
      found: Object.keys(extras)
        .filter((file) => file.startsWith('src/found/'))
        .map((file) => file.replace('src', '.'))
        .sort()
        .join(),
    }),
  }
}
