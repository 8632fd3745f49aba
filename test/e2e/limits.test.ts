import fs from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { createServer } from '../../dist/node/index.js'
import { runNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { startServer } from '../support/server.ts'

const PAGE = '<!doctype html><script type="module" src="/main.js"></script>'
/** Far too little for any of the inputs below, were it taken in whole. */
const env = { NODE_OPTIONS: '--max-old-space-size=128' }
const numbered = (length, entry) => Object.fromEntries(Array.from({ length }, (_, n) => entry(n)))

function projectWith(files) {
  const project = createProject({ files: { 'index.html': PAGE, 'main.js': '', ...files } })
  onTestFinished(project.dispose)
  return project
}

/** Each is a module to import, and the error that it gives. */
const PAST_A_LIMIT = [
  ['huge.js', 'a module may have 128 MiB'],
  ['huge.json', 'a module may have 128 MiB'],
  ['huge.txt?raw', 'a module may have 128 MiB'],
  ['huge.png?inline', 'a module may have 128 MiB'],
  ['imports-huge.css', 'a module may have 128 MiB'],
  ['deep/0.css', 'nest more than 100 deep'],
  ['extends/a.ts', 'more files than the limit of 100'],
]

function projectPastLimits() {
  const project = projectWith({
    'imports-huge.css': '@import "./huge.css";',
    ...numbered(150, (n) => [`deep/${n}.css`, `@import "./${n + 1}.css";`]),
    ...numbered(150, (n) => [`extends/${n}.json`, { extends: `./${n + 1}.json` }]),
    'extends/tsconfig.json': { extends: './0.json' },
    'extends/a.ts': '',
  })
  for (const extension of ['js', 'json', 'txt', 'png', 'css']) {
    // Sparse, so it takes no room, and larger than Node can read at all.
    project.write(`huge.${extension}`, '')
    fs.truncateSync(project.pathOf(`huge.${extension}`), 3 * 2 ** 30)
  }
  return project
}

test('dev refuses what is past a limit, in little memory, and goes on', async () => {
  const project = projectPastLimits()
  project.write('main.js', 'import "./huge.js"')
  const server = await startServer(project.root, { env })
  onTestFinished(() => server.stop())
  for (const [name, message] of PAST_A_LIMIT) {
    const response = await fetch(`${server.url}${name}${name.includes('?') ? '&' : '?'}import`)
    expect(response.status, name).toBe(500)
    expect(await response.text(), name).toContain(message)
  }
  const asset = await fetch(`${server.url}huge.png`, { headers: { range: 'bytes=-3' } })
  expect([asset.status, await asset.text()]).toEqual([206, '\0\0\0'])
})

test('so does a build', async () => {
  const project = projectPastLimits()
  project.write(
    'build-each.js',
    `import fs from 'node:fs'
    import { build } from 'vite'
    const messages = []
    for (const name of process.argv.slice(2)) {
      fs.writeFileSync('main.js', 'import "./' + name + '"')
      messages.push(await build({ logLevel: 'silent' }).catch((error) => error.message))
    }
    console.log(JSON.stringify(messages))`,
  )
  const names = PAST_A_LIMIT.map(([name]) => name)
  const { output } = await runNode(['build-each.js', ...names], { cwd: project.root, env })
  expect(JSON.parse(output)).toEqual(PAST_A_LIMIT.map(([, text]) => expect.stringContaining(text)))
})

test('env references that would double forty times are refused in little memory', async () => {
  const lines = Array.from({ length: 40 }, (_, n) => `VITE_${n + 1}=\${VITE_${n}}\${VITE_${n}}`)
  const project = projectWith({ '.env': ['VITE_0=text', ...lines].join('\n') })
  const { code, output } = await runNode([CLI, 'build'], { cwd: project.root, env })
  expect([code, output]).toEqual([1, expect.stringMatching(/4 MiB.*\.env/s)])
})

test('both bundlers build a chain of 10,000 imports', async () => {
  const project = projectWith({
    'main.js': 'import { depth } from "./chain/10000.js"\nconsole.log(depth)',
    'chain/0.js': 'export const depth = 0',
    ...numbered(10_000, (n) => [
      `chain/${n + 1}.js`,
      `import { depth as below } from "./${n}.js"\nexport const depth = below + 1`,
    ]),
  })
  const buildWith = (bundler) => {
    const build = { bundler, ssr: 'main.js' }
    project.write('vite.config.js', `export default ${JSON.stringify({ build })}`)
    return runNode([CLI, 'build'], { cwd: project.root })
  }
  for (const bundler of ['rollup', 'rolldown']) {
    expect((await buildWith(bundler)).code).toBe(0)
    expect((await runNode(['dist/main.js'], { cwd: project.root })).output).toBe('10000\n')
    project.remove('dist')
  }
})

test('ever-changing inline scripts of a host’s pages do not fill the graph', async () => {
  const { root } = projectWith({})
  const options = { middlewareMode: true, ws: false, watch: null, pack: false }
  const server = await createServer({ root, appType: 'custom', server: options })
  onTestFinished(() => server.close())
  const script = (n) => `<script type="module">console.log(${n})</script>`
  for (let page = 0; page < 102; page++) {
    const scripts = Array.from({ length: 100 }, (_, n) => script(page * 100 + n))
    const html = await server.transformIndexHtml('/rendered', scripts.join(''))
    for (const [, url] of html.matchAll(/src="([^"]*html-proxy[^"]*)"/g))
      await server.transformRequest(url.replace(/&(?:amp|#38);/g, '&'))
  }
  const ids = [...server.moduleGraph.idToModuleMap.keys()]
  expect(ids.filter((id) => id.includes('html-proxy'))).toHaveLength(10_000)
})
