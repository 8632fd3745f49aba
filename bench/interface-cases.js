// What users call besides a page's start and an app's build. Each case has its usual `size`, its
// files for a size, and `via`: how it is timed. See `interfaces.js`.
import { FIRST_LABEL, LEAF_ID } from './leaf.js'

const range = (count) => Array.from({ length: count }, (_, at) => at)
const filesOf = (count, entryOf) => Object.fromEntries(range(count).flatMap(entryOf))
const page = (script, body = '') =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>${body}`
const showLabel = (condition) =>
  `if (${condition}) document.body.insertAdjacentHTML('afterbegin', '<b id="${LEAF_ID}">${FIRST_LABEL}</b>')`

/** A tree of TypeScript modules with four children each, below `src/m0.ts`. */
function moduleTree(count) {
  return filesOf(count, (at) => {
    const children = range(4)
      .map((nth) => at * 4 + nth + 1)
      .filter((child) => child < count)
    const code = `${children.map((child) => `import { total${child} } from './m${child}'\n`).join('')}
export interface Row${at} {
  price: number
}

export function total${at}(rows: Row${at}[]): number {
  const own = rows.filter((row) => row.price > ${at}).reduce((sum, row) => sum + row.price, 0)
  return ${['own', ...children.map((child) => `total${child}(rows)`)].join(' + ')}
}
`
    return [[`src/m${at}.ts`, code]]
  })
}

const treeApp = (count) => ({
  ...moduleTree(count),
  'index.html': page('/main.ts'),
  'main.ts': `import { total0 } from './src/m0'\n${showLabel('total0([]) === 0')}`,
})

const longPage = (megabytes) => ({
  'index.html': page(
    '/main.js',
    `<table hidden>${'<tr class="row"><td>Name</td><td><a href="#top">A link</a></td><td>1,234.56</td></tr>\n'.repeat(megabytes * 11_600)}</table>`,
  ),
  'main.js': showLabel(true),
})

const staticFiles = (folder) => (count) => ({
  ...filesOf(count / 12, (at) => [[`${folder}/file${at}.txt`, 'text '.repeat(400 + at)]]),
  [`${folder}/index.html`]: page(''),
})
const fetchAll = (count) => `
  const agent = new http.Agent({ keepAlive: true })
  const get = (path) => new Promise((resolve, reject) =>
    http.get(server.resolvedUrls.local[0] + path, { agent }, (response) =>
      response.statusCode === 200 ? response.resume().on('end', resolve) : reject(new Error(path))))
  begin()
  await Promise.all(Array.from({ length: 6 }, async (_, lane) => {
    for (let at = lane; at < ${count}; at += 6) await get('file' + (at % ${count / 12}) + '.txt')
  }))`
const EMBEDDED =
  'const server = await vite.createServer({ server: { middlewareMode: true, ws: false } })'

export const CASES = {
  workers: {
    title: 'Build: workers that share 100 modules',
    via: 'build',
    size: 10,
    files: (count) => ({
      ...moduleTree(100),
      ...filesOf(count, (at) => [
        [
          `w${at}.ts`,
          `import { total0 } from './src/m0'\nonmessage = ({ data }) => postMessage(total0(data) + ${at})`,
        ],
      ]),
      'index.html': page('/main.js'),
      'main.js': range(count)
        .map((at) => `new Worker(new URL('./w${at}.ts', import.meta.url), { type: 'module' })`)
        .join('\n'),
    }),
  },
  pages: {
    title: 'Build: pages with a script and a stylesheet',
    via: 'build',
    size: 200,
    config: (count) => ({
      build: { rollupOptions: { input: range(count).map((at) => `${at || 'index'}.html`) } },
    }),
    files: (count) =>
      filesOf(count, (at) => [
        [
          `${at || 'index'}.html`,
          page(`/p${at}.js`, `<link rel="stylesheet" href="/p${at}.css"><h1>Page ${at}</h1>`),
        ],
        [`p${at}.js`, `document.title = 'Page ${at}'`],
        [`p${at}.css`, `h1 { margin: ${at}px }`],
      ]),
  },
  library: {
    title: 'Build: a library in two formats with maps, by modules',
    via: 'build',
    size: 1000,
    config: () => ({
      build: {
        sourcemap: true,
        lib: { entry: 'src/m0.ts', formats: ['es', 'cjs'], fileName: 'index' },
      },
    }),
    files: moduleTree,
  },
  'long-page-build': {
    title: 'Build: a page, by MB of HTML',
    via: 'build',
    size: 10,
    files: longPage,
  },
  watch: {
    title: '`build --watch`: one edit, by modules',
    via: 'script',
    size: 1000,
    files: treeApp,
    script: () => `const watcher = await vite.build({ build: { watch: {} } })
      let wake
      watcher.on('event', ({ code }) => code === 'END' && wake())
      const built = () => new Promise((resolve) => (wake = resolve))
      await built()
      await settle()
      const source = fs.readFileSync('src/m9.ts', 'utf8')
      begin()
      fs.writeFileSync('src/m9.ts', source.replace('> 9', '> 10'))
      await built()
      process.on('exit', () => fs.writeFileSync('src/m9.ts', source))`,
  },
  json: {
    title: 'Dev: a page, by MB of JSON',
    via: 'page',
    size: 15,
    files: (megabytes) => ({
      'rows.json': JSON.stringify(
        range(megabytes * 11_000).map((id) => ({
          id,
          name: `Customer ${id}`,
          tags: ['new', 'paid'],
          place: { x: id / 4, y: id % 90 },
        })),
      ),
      'index.html': page('/main.js'),
      'main.js': `import rows from './rows.json'\n${showLabel('rows.length > 0')}`,
    }),
  },
  'long-page': {
    title: 'Dev: a page, by MB of HTML',
    via: 'script',
    size: 10,
    files: longPage,
    script: () => `begin()
      const server = await (await vite.createServer({ server: { host: '127.0.0.1', port: 0 } })).listen()
      await (await fetch(server.resolvedUrls.local[0])).text()`,
  },
  packages: {
    title: 'Dev: a page, by small packages',
    via: 'page',
    size: 1000,
    files: (count) => ({
      ...filesOf(count, (at) => [
        [`node_modules/small-${at}/package.json`, `{ "name": "small-${at}", "version": "1.0.0" }`],
        [
          `node_modules/small-${at}/index.js`,
          at % 2 ? `module.exports = ${at}` : `export default ${at}`,
        ],
      ]),
      'index.html': page('/main.js'),
      'main.js': `${range(count)
        .map((at) => `import n${at} from 'small-${at}'\n`)
        .join('')}${showLabel(`[${range(count).map((at) => `n${at}`)}].length`)}`,
    }),
  },
  barrel: {
    title: "Dev: two components from a workspace package's barrel",
    via: 'page',
    size: 1500,
    files: (count) => ({
      ...filesOf(count, (at) => [
        [
          `ui/Part${at}.tsx`,
          `export function Part${at}({ text }: { text: string }) {\n  return <p className="part-${at}">{text}</p>\n}\n`,
        ],
      ]),
      'ui/package.json':
        '{ "name": "ui", "type": "module", "main": "index.ts", "sideEffects": false }',
      'ui/index.ts': range(count)
        .map((at) => `export { Part${at} } from './Part${at}'\n`)
        .join(''),
      'node_modules/ui': { link: '../ui' },
      'tsconfig.json': '{ "compilerOptions": { "jsx": "react-jsx" } }',
      'index.html': page('/main.js'),
      'main.js': `import { Part3, Part70 } from 'ui'\n${showLabel('Part3({}) && Part70({})')}`,
    }),
  },
  icon: {
    title: 'SSR: one icon from `@lucide/svelte`',
    via: 'script',
    size: 1,
    isFixed: true,
    files: () => ({
      'package.json':
        '{ "type": "module", "dependencies": { "@lucide/svelte": "*", "svelte": "*" } }',
      'Page.svelte': `<script>import { Camera } from '@lucide/svelte'</script><Camera />`,
      'entry.js': `import { render } from 'svelte/server'\nimport Page from './Page.svelte'\nexport default render(Page).body`,
    }),
    script: () => `const { svelte } = await import('@sveltejs/vite-plugin-svelte')
      const server = await vite.createServer({ plugins: [svelte({ configFile: false })], server: { middlewareMode: true, ws: false } })
      begin()
      assert.match((await server.ssrLoadModule('/entry.js')).default, /lucide-camera/)`,
  },
  'ssr-load': {
    title: '`ssrLoadModule`, by modules',
    via: 'script',
    size: 1000,
    files: moduleTree,
    script: () => `${EMBEDDED}
      begin()
      assert.equal((await server.ssrLoadModule('/src/m0.ts')).total0([]), 0)`,
  },
  runner: {
    title: '`runner.import`, by modules',
    via: 'script',
    size: 1000,
    files: moduleTree,
    script: () => `${EMBEDDED}
      begin()
      assert.equal((await server.environments.ssr.runner.import('/src/m0.ts')).total0([]), 0)`,
  },
  transform: {
    title: '`transformRequest`, one module after another',
    via: 'script',
    size: 1000,
    files: moduleTree,
    script: (count) => `${EMBEDDED}
      begin()
      for (let at = 0; at < ${count}; at++) assert.ok(await server.transformRequest('/src/m' + at + '.ts'))`,
  },
  create: {
    title: 'Import `vite`, create a server and close it',
    via: 'script',
    size: 1,
    isFixed: true,
    files: () => treeApp(10),
    script: () => `${EMBEDDED}
      await server.close()`,
  },
  restart: {
    title: 'Restart a server and load its modules again',
    via: 'script',
    size: 1000,
    files: treeApp,
    script:
      () => `const server = await (await vite.createServer({ server: { host: '127.0.0.1', port: 0 } })).listen()
      const load = async (url) => Promise.all(
        [...(await server.transformRequest(url)).code.matchAll(/"(\\/src\\/.*?)"/g)].map(([, next]) => load(next)))
      await load('/main.ts')
      await settle()
      begin()
      await server.restart()
      await load('/main.ts')`,
  },
  middleware: {
    title: 'Middleware mode: a page, by modules',
    via: 'page',
    size: 1000,
    files: (count) => ({
      ...treeApp(count),
      'serve.js': `import http from 'node:http'
import { createServer } from 'vite'
const server = http.createServer()
const vite = await createServer({ server: { middlewareMode: true, hmr: { server } } })
server.on('request', vite.middlewares).listen(Number(process.argv[2]), '127.0.0.1')`,
    }),
  },
  preview: {
    title: '`preview`, by requests',
    via: 'script',
    size: 2400,
    files: staticFiles('built'),
    script: (
      count,
    ) => `const server = await vite.preview({ build: { outDir: 'built' }, preview: { host: '127.0.0.1', port: 0 } })
      ${fetchAll(count)}`,
  },
  public: {
    title: 'Public files in dev, by requests',
    via: 'script',
    size: 2400,
    files: staticFiles('public'),
    script: (
      count,
    ) => `const server = await (await vite.createServer({ server: { host: '127.0.0.1', port: 0 } })).listen()
      ${fetchAll(count)}`,
  },
}
