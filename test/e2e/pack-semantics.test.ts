import fs from 'node:fs'
import http from 'node:http'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { describeApp } from '../support/app.ts'
import { randomGraph, TRACER } from '../support/random-graph.ts'
import { randomSetUp, SET_UP_KINDS, setUpFiles } from '../support/random-set-up.ts'
import { startProxy, startServiceWorker } from '../support/set-ups.ts'

// PACK_GRAPHS=2000 searches further.
const GRAPHS = Number(process.env.PACK_GRAPHS ?? 80)
const AS_SCRIPTS = Math.ceil(GRAPHS / 4)
const IN_SET_UPS = Math.max(SET_UP_KINDS, AS_SCRIPTS)
const seeds = Array.from({ length: GRAPHS }, (_, seed) => seed)

const page = (body) =>
  `<!doctype html><link rel="icon" href="data:,"><script>${TRACER}</script>${body}`
const files = {
  'index.html': page('<script type="module" src="/main.js"></script>'),
  'main.js': `window.graphs = [${seeds.map((seed) => `() => import('./g${seed}/importers.js')`)}]`,
}
for (const seed of seeds) {
  for (const [name, code] of Object.entries(randomGraph(seed))) files[`g${seed}/${name}`] = code
  files[`g${seed}/index.html`] = page(`
    <script type="module" src="./m0.js"></script>
    <script type="module" src="./m1.js"></script>`)
}
for (let seed = 0; seed < IN_SET_UPS; seed++) {
  const own = { ...randomGraph(GRAPHS + seed), ...setUpFiles(randomSetUp(seed)) }
  for (const [name, code] of Object.entries(own)) files[`s${seed}/${name}`] = code
}
const config = { server: { allowedHosts: ['myapp.test'] } }

describeApp('random module graphs', { modes: ['packed'], files, config, path: null }, (app) => {
  const plain = http.createServer((req, res) => {
    res.setHeader('Content-Type', req.url.endsWith('.js') ? 'text/javascript' : 'text/html')
    res.end(fs.readFileSync(app.pathOf(req.url)))
  })
  beforeAll(() => new Promise((resolve) => plain.listen(0, '127.0.0.1', resolve)))
  afterAll(() => plain.close().closeAllConnections())
  const origins = () => [`http://127.0.0.1:${plain.address().port}/`, app.url]

  test('run as scripts just as they do from a static server', async () => {
    for (const seed of seeds.slice(0, AS_SCRIPTS)) {
      const traces = []
      for (const origin of origins()) {
        await app.page.goto(`${origin}g${seed}/index.html`)
        traces.push(
          await app.page.evaluate(`quiet().then(async () =>
            explore((await import('./importers.js')).default))`),
        )
      }
      expect(traces[1], `seed ${seed}`).toEqual(traces[0])
    }
    const packedRequests = app.requests.filter((url) => url.startsWith(app.url))
    expect(packedRequests.filter((url) => /m\d\.js$/.test(url))).toEqual([])
  })

  test('run through import() just as they do from a static server', async () => {
    const traces = []
    for (const origin of origins()) {
      await app.page.goto(`${origin}index.html`)
      traces.push(
        await app.page.evaluate(`(async () => {
          const traces = []
          for (const load of graphs.slice(${AS_SCRIPTS})) traces.push(await explore((await load()).default))
          return traces
        })()`),
      )
    }
    const [expected, packed] = traces
    expected.forEach((trace, at) => expect(packed[at], `seed ${at + AS_SCRIPTS}`).toEqual(trace))
    // The graphs must really reach the hard cases.
    const all = expected.flat().join('\n')
    for (const outcome of [
      'throws ReferenceError',
      'SyntaxError',
      'RangeError',
      'function default',
    ]) {
      expect(all).toContain(outcome)
    }
  }, 600_000)

  test('run in any set-up just as they do from a static server', async () => {
    const routes = {
      name: (origin) => origin.replace('127.0.0.1', 'myapp.test'),
      proxy: (origin) => startProxy(origin),
    }
    for (let seed = 0; seed < IN_SET_UPS; seed++) {
      const setUp = randomSetUp(seed)
      const traces = []
      for (const origin of origins()) {
        const folder = `${await (routes[setUp.route]?.(origin) ?? origin)}s${seed}/`
        if (setUp.route.startsWith('sw-')) {
          await app.page.goto(`${folder}blank.html`)
          await startServiceWorker(app.page, setUp.route)
        }
        await app.page.goto(`${folder}start.html`)
        traces.push(await app.page.evaluate('result'))
      }
      expect(traces[0].length).toBeGreaterThan(0)
      expect(traces[1], `seed ${seed}: ${JSON.stringify(setUp)}`).toEqual(traces[0])
    }
    expect(app.output()).not.toContain('not packs')
  }, 600_000)
})
