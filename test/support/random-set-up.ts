/** Seeded ways to load a random graph: where it runs, what is in between, and how modules are asked for. */
import { seededRandom, TRACER } from './random-graph.ts'
import { ICON, scriptOf, SERVICE_WORKERS } from './set-ups.ts'

const ROUTES = ['direct', 'name', 'proxy', ...Object.keys(SERVICE_WORKERS)]
const REALMS = ['page', 'frame', 'worker']
/** Any run of this many seeds has each route in each realm. */
export const SET_UP_KINDS = ROUTES.length * REALMS.length

export function randomSetUp(seed) {
  const random = seededRandom(seed)
  return {
    route: ROUTES[seed % ROUTES.length],
    realm: REALMS[Math.floor(seed / ROUTES.length) % REALMS.length],
    hidesReferrer: random.chance(0.5),
    changesUrl: random.chance(0.5),
    startsWithScript: random.chance(0.6),
    // For each module: `import()` in a module, `import()` in a classic script, or a script tag.
    ways: Array.from({ length: 10 }, () => random.pick(['module', 'classic', 'tag'])),
  }
}

/** Files for the graph's folder. Its `start.html` has `result`, a promise of the trace. */
export function setUpFiles({ realm, hidesReferrer, changesUrl, startsWithScript, ways }) {
  const visit = `async function visit(folder) {
    await quiet()
    const addTag = (src) => new Promise((onload, onerror) =>
      document.head.append(Object.assign(document.createElement('script'), { type: 'module', src, onload, onerror })))
    const ways = ${JSON.stringify(ways)}
    const importers = (await import(folder + 'importers.js')).default
    return explore(importers.map((load, at) => async () => {
      const url = folder + 'm' + at + '.js'
      if (ways[at] === 'module') return load()
      if (ways[at] === 'tag' && document.head) await addTag(url).then(quiet)
      return import(url)
    }))
  }`
  const head = ICON + (hidesReferrer ? '<meta name="referrer" content="no-referrer">' : '')
  const loaded = 'new Promise((resolve) => addEventListener("load", resolve))'
  const page = `${head}<script>${TRACER}\n${visit}
    var result = ${loaded}.then(() => {
      const folder = new URL('.', location).href
      ${changesUrl ? 'history.pushState(null, "", "/elsewhere/route")' : ''}
      return visit(folder)
    })</script>${startsWithScript ? scriptOf('./m0.js') : ''}`
  const starts = {
    page,
    frame: `${head}<script>var result = ${loaded}.then(() => frames[0].result)</script>
      <iframe src="./frame.html"></iframe>`,
    worker: `${head}<script>var result = new Promise((resolve) =>
      (new Worker('./worker.js', { type: 'module' }).onmessage = ({ data }) => resolve(data)))</script>`,
  }
  return {
    ...SERVICE_WORKERS,
    'blank.html': ICON,
    'start.html': starts[realm],
    'frame.html': page,
    'worker.js': `(0, eval)(${JSON.stringify(`var document = {}\n${TRACER}\n${visit}`)})
      visit(new URL('.', location).href).then(postMessage)
      export {}`,
  }
}
