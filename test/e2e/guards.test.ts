import fs from 'node:fs'
import path from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { launchChromium } from '../../scripts/chromium.js'
import { openSocket, request, startBackend } from '../support/http.ts'
import { createProject, PLAYGROUND } from '../support/project.ts'
import { MODES, startServer } from '../support/server.ts'

const SECRET = 'hunter2'
const ODD_NAME = `a b'$(touch made);&.js`
const QUERIES = [
  '',
  '?raw',
  '?import',
  '?import&raw',
  '?import&raw??',
  '?import&inline',
  '?import&url',
  '?direct',
  '?inline&lang.css',
  '?import&a=.svg',
  '?a.wasm?init',
  '?worker_file&type=classic',
  '?html-proxy&index=0.js',
  '?/../main.js',
]

const files = {
  'index.html': '<h1></h1><script type="module" src="/main.js"></script>',
  'main.js': `import { shared } from '../shared/imported.js'
    document.querySelector('h1').textContent = [shared, import.meta.env.VITE_OPEN, JSON.stringify(import.meta.env)]`,
  'classic.js': 'window.ran = true',
  [ODD_NAME]: '',
  'public/classic-public.js': 'window.ran = true',
  'public/dot.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>',
  '.env': `VITE_OPEN=open\nPASSWORD=${SECRET}`,
  'site.pem': SECRET,
  '.netrc': SECRET,
  '.git/config': SECRET,
  '.git/hook.js': `export default '${SECRET}'`,
  '../shared/imported.js': 'export const shared = "shared"',
  '../outside/secret.txt': SECRET,
  '../outside/secret.js': `export default '${SECRET}'`,
  '../outside/secret.json': `"${SECRET}"`,
  '../outside/secret.css': `.${SECRET} { color: red }`,
  '../outside/secret.svg': `<svg>${SECRET}</svg>`,
  '../outside/secret.html': `<script type="module">console.log('${SECRET}')</script>`,
  '../outside/secret.js.map': {
    version: 3,
    sources: ['a'],
    sourcesContent: [SECRET],
    mappings: 'AAAA',
  },
  'to-env.txt': { link: '.env' },
  'to-secret.js': { link: '../outside/secret.js' },
  'to-secret.html': { link: '../outside/secret.html' },
  'to-outside': { link: '../outside' },
  // Allowed files that ask for denied ones.
  'asks/raw.js': `import text from '../.env?raw'; console.log(text)`,
  'asks/module.js': `import text from '../.git/hook.js'; console.log(text)`,
  'asks/glob.js': `console.log(import.meta.glob('../*.pem', { eager: true, query: '?raw' }))`,
  'asks/asset.js': `console.log(new URL('../site.pem?inline', import.meta.url))`,
  'asks/import.css': `@import '../site.pem';`,
  'asks/url.css': `a { background: url('../site.pem?inline') }`,
  'asks/mapped.js': 'console.log(1)\n//# sourceMappingURL=mapped.js.map',
  'asks/mapped.js.map': { version: 3, sources: ['../.env'], names: [], mappings: 'AAAA' },
  'asks/map-outside.js': 'console.log(1)\n//# sourceMappingURL=../../outside/secret.js.map',
  'asks/page.html':
    '<script type="module" src="./raw.js"></script><script type="module" src="./module.js"></script><script type="module" src="/to-secret.js"></script>',
  '../editor.cjs': `#!/usr/bin/env node\nrequire('fs').appendFileSync(__dirname + '/opened', process.argv[2] + '\\n')`,
  '../opened': '',
}

let browser
let page
let site
beforeAll(async () => {
  // Every name under .test is this test's own server, and is foreign unless it is configured.
  browser = await launchChromium([
    '--host-resolver-rules=MAP *.test 127.0.0.1',
    '--no-proxy-server',
  ])
  page = await browser.newPage()
  site = await startBackend((_req, res) =>
    res.setHeader('Content-Type', 'text/html').end('<h1></h1>'),
  )
})
afterAll(async () => {
  site?.close()
  await browser?.close()
})

describe.each(MODES)('guards (%s)', (mode) => {
  const isDev = mode !== 'build'
  let project
  let server
  const get = (path, headers) => request(server.url, path, { headers })
  const opened = () => project.read('../opened').split('\n').filter(Boolean)

  beforeAll(async () => {
    project = createProject({ files })
    fs.chmodSync(project.pathOf('../editor.cjs'), 0o755)
    project.write(
      'vite.config.js',
      `import { defaultAllowedOrigins } from 'vite'
      export default { server: {
        fs: { allow: ['.'] },
        allowedHosts: ['dev.test'],
        cors: { origin: [defaultAllowedOrigins, 'http://friend.test:${site.port}'] },
      }, plugins: [{ name: 'echo', configureServer({ ws }) {
        ws.on('fail', async () => { throw new Error('listener failed') })
        ws.on('echo', (data, client) => client.send('echoed', data.length))
      } }] }`,
    )
    const env = { LAUNCH_EDITOR: project.pathOf('../editor.cjs'), SHELL_PASSWORD: SECRET }
    server = await startServer(project.root, { mode, env })
    // Links and secrets may also turn up in the folders that are served whole.
    const served = isDev ? 'public' : 'dist'
    project.write(`${served}/linked`, { link: '../../outside' })
    project.write(`${served}/.env.local`, SECRET)
  })
  afterAll(async () => {
    await page.goto('about:blank')
    await server?.stop()
    project.dispose()
  })

  /** The paths that the page asks our server for. */
  async function requestsDuring(action) {
    const urls = []
    const record = (each) => urls.push(each.url())
    page.on('request', record)
    await action()
    page.off('request', record)
    const paths = urls
      .filter((url) => url.startsWith(server.url))
      .map((url) => url.slice(server.url.length - 1))
    expect(paths.length).toBeGreaterThan(1)
    return paths
  }

  /** A response and all that it leads to: packs, source maps and data URLs. */
  async function gather(path) {
    const { text } = await get(path, { Accept: 'text/html,*/*' })
    const links = text.matchAll(
      /(?:from "|sourceMappingURL=)(\/@id\/@pack\/[\w.-]+)|sourceMappingURL=\.\/(\S+)/g,
    )
    const linked = [...links].map(([, pack, map]) =>
      gather(pack ?? path.replace(/[^/?]*(?:\?.*)?$/, () => map)),
    )
    const decoded = [...text.matchAll(/base64,([\w+/=]+)/g)].map(([, data]) =>
      Buffer.from(data, 'base64'),
    )
    return [text, ...decoded, ...(await Promise.all(linked))].join('\n')
  }

  /** The URLs that this mode has for a path. */
  function routesTo(path) {
    if (mode !== 'packed') return isDev ? QUERIES.map((query) => path + query) : [path]
    const loads = ['', '?import&raw'].map(
      (query) => `/@id/@pack/load?url=${encodeURIComponent(path + query)}`,
    )
    return [...loads, `${path}?subito-pack`, `${path}?subito-pack&import&raw`, `/@id/@pack${path}`]
  }

  async function routesThatShow(text, paths) {
    const found = []
    for (const urls of paths.map(routesTo)) {
      const answers = await Promise.all(urls.map(gather))
      found.push(...urls.filter((_url, index) => answers[index].includes(text)))
    }
    return found
  }

  test('no spelling of a path, on any route, gives a secret', async () => {
    const outside = project.pathOf('../outside')
    const inside =
      `.env .ENV %2eenv .env/ .env/. .env%3Fraw .env%23 asks/../.env /.env .env.local site.pem .netrc
      .git/config .git/hook.js to-env.txt to-secret.js to-secret to-secret.html to-secret.js.map
      node_modules/.vite/deps/../../../.env`.split(/\s+/)
    const folders = [
      ...['/@fs', '', '/@id/', '/@id/file://', '/@id/__x00__'].map((prefix) => prefix + outside),
      `/@fs${project.root}/../outside`,
      `/@id/lodash-es/../../${path.relative(PLAYGROUND, outside)}`,
      '/node_modules/.vite/deps/../../../../outside',
      ...'/../outside /%2e%2e%2foutside /to-outside /to-outside/../outside /linked'.split(' '),
    ]
    const types = ['js', 'json', 'css', 'svg', 'html', 'js.map']
    const paths = [
      // A request must not be able to write the module that admits a file.
      `/@id/data:text/javascript,import%22/@fs${outside}/secret.js%22`,
      ...inside.flatMap((name) => [`/${name}`, `/@fs${project.root}/${name}`]),
      ...folders.flatMap((folder) => types.map((type) => `${folder}/secret.${type}`)),
    ]
    expect(await routesThatShow(SECRET, paths)).toEqual([])
    // The same routes do show a file that may be served.
    const shown = await routesThatShow('window.ran', [isDev ? '/classic.js' : '/classic-public.js'])
    expect(shown.length).toBeGreaterThanOrEqual(isDev ? 4 : 1)

    const refused = [
      '/.env?import&raw',
      '/to-secret.js',
      '/to-secret.html',
      `/@fs${outside}/missing.txt`,
    ]
    for (const url of ['/.env.local', '/linked/secret.txt', ...(isDev ? refused : [])]) {
      expect((await get(url)).status, url).toBe(403)
    }
  })

  if (isDev)
    test('an allowed file cannot pull in a denied one', async () => {
      const paths = Object.keys(files).filter((file) => file.startsWith('asks/'))
      expect(
        await routesThatShow(
          SECRET,
          paths.map((file) => `/${file}`),
        ),
      ).toEqual([])
    })

  test('the app runs with its import from outside, and gets only prefixed variables', async () => {
    const urls = await requestsDuring(async () => {
      await page.goto(server.url)
      await expect.poll(() => page.textContent('h1')).toMatch(/^shared,open,\{/)
    })
    for (const url of urls) expect(await gather(url), url).not.toContain(SECRET)
  })

  test('a foreign Host is refused', async () => {
    for (const path of ['/', '/main.js', '/dot.svg']) {
      expect(await get(path, { Host: 'foreign.test' })).toMatchObject({
        status: 403,
        text: expect.stringContaining('allowedHosts'),
      })
    }
    expect((await get('/', { Host: 'dev.test' })).status).toBe(200)
  })

  // A browser sends its Sec-Fetch headers to 127.0.0.1, and not to dev.test.
  if (mode !== 'packed')
    test.for(['127.0.0.1', 'dev.test'])(
      'only trusted pages read from %s, by fetch or by script tag',
      async (name) => {
        const origin = server.url.replace('127.0.0.1', name)
        const script = `${origin}${isDev ? 'classic.js' : 'classic-public.js'}`
        async function attemptFrom(host, referrerPolicy = '') {
          await page.goto(`http://${host}:${site.port}`)
          return page.evaluate(
            async ([script, image, referrerPolicy]) => {
              const load = (tag, src) =>
                new Promise((resolve) => {
                  const element = Object.assign(document.createElement(tag), {
                    referrerPolicy,
                    src,
                  })
                  element.onload = element.onerror = () => resolve(element)
                  document.body.append(element)
                })
              const shown = (await load('img', image)).naturalWidth === 7
              await load('img', script)
              await load('script', script)
              const fetched = await fetch(script).then(
                () => true,
                () => false,
              )
              return { shown, ran: window.ran === true, fetched }
            },
            [script, `${origin}dot.svg`, referrerPolicy],
          )
        }
        expect(await attemptFrom('foreign.test')).toEqual({
          shown: true,
          ran: false,
          fetched: false,
        })
        expect(await attemptFrom('foreign.test', 'no-referrer')).toEqual({
          shown: true,
          ran: false,
          fetched: false,
        })
        expect(await attemptFrom('friend.test')).toEqual({ shown: true, ran: true, fetched: true })
        expect(await attemptFrom('localhost')).toEqual({ shown: true, ran: true, fetched: true })
      },
    )

  if (isDev)
    test('a page of a backend loads the app; the same URLs are refused to a foreign script tag', async () => {
      const urls = await requestsDuring(async () => {
        await page.goto(`http://localhost:${site.port}`)
        await page.addScriptTag({ type: 'module', url: `${server.url}@vite/client` })
        await page.addScriptTag({ type: 'module', url: `${server.url}main.js` })
        await expect.poll(() => page.textContent('h1')).toMatch(/^shared/)
      })
      expect(urls.some((url) => url.startsWith('/@id/@pack/'))).toBe(mode === 'packed')
      const headers = {
        'Sec-Fetch-Site': 'cross-site',
        'Sec-Fetch-Mode': 'no-cors',
        'Sec-Fetch-Dest': 'script',
      }
      for (const url of urls) {
        expect((await get(url, headers)).status, url).toBe(403)
      }
    })

  test('a preflight is answered for trusted origins alone', async () => {
    const preflight = async (Origin) => {
      const headers = { Origin, 'Access-Control-Request-Method': 'PUT' }
      return (await request(server.url, '/', { method: 'OPTIONS', headers })).headers[
        'access-control-allow-origin'
      ]
    }
    expect([await preflight('http://localhost:1'), await preflight('http://foreign.test')]).toEqual(
      ['http://localhost:1', undefined],
    )
  })

  if (isDev)
    test('the HMR socket takes trusted origins and hosts alone', async () => {
      async function statusFor(options, query = '') {
        const { status, socket } = await openSocket(server.url + query, options)
        socket?.terminate()
        return status
      }
      for (const origin of ['http://localhost:1', `http://friend.test:${site.port}`])
        expect(await statusFor({ origin })).toBe(101)
      for (const origin of ['http://foreign.test', 'http://localhost.foreign.test', 'null']) {
        expect(await statusFor({ origin }, '?token=guess')).toBe(403)
      }
      expect(
        await statusFor({ origin: 'http://foreign.test', headers: { Host: 'foreign.test' } }),
      ).toBe(403)
      expect(await statusFor({ protocol: 'other' })).toBe(404)
      const ping = await openSocket(server.url, {
        protocol: 'vite-ping',
        origin: 'http://foreign.test',
      })
      await ping.closed
      expect(ping.messages).toEqual([])
    })

  if (mode === 'native')
    test('a malformed or oversized message closes its socket and no other', async () => {
      const bystander = await openSocket(server.url)
      const spoofed = '{"type":"custom","event":"connection"}'
      for (const message of [
        '{',
        'null',
        '[]',
        '{"type":"custom"}',
        spoofed,
        Buffer.from([0xff]),
      ]) {
        const { socket, closed } = await openSocket(server.url)
        socket.send(message, { binary: false })
        expect(await closed).toBe(1007)
      }
      const oversized = await openSocket(server.url)
      oversized.socket.send(Buffer.alloc(32 * 1024 * 1024 + 1))
      expect(await oversized.closed).toBe(1009)

      bystander.socket.send('{"type":"custom","event":"fail"}')
      bystander.socket.send(
        JSON.stringify({ type: 'custom', event: 'echo', data: 'a'.repeat(1e6) }),
      )
      await expect
        .poll(() => bystander.messages)
        .toContain('{"type":"custom","event":"echoed","data":1000000}')
      await expect.poll(server.output).toContain('listener failed')
      bystander.socket.terminate()
    })

  if (isDev)
    test('the editor opens allowed files, for trusted pages, with the name as text', async () => {
      const open = async (file, headers) =>
        (await get(`/__open-in-editor?${new URLSearchParams({ file })}`, headers)).status
      for (const file of [
        '.env',
        'to-env.txt:1:1',
        '../outside/secret.js',
        `file://${project.pathOf('../outside/secret.js')}`,
      ]) {
        expect(await open(file), file).toBe(403)
      }
      expect([await open(''), await open('missing.js'), await open('site.pem:1:1:1')]).toEqual([
        400, 404, 404,
      ])
      const foreign = [
        { Origin: 'http://foreign.test' },
        { Referer: 'http://foreign.test/' },
        { 'Sec-Fetch-Site': 'cross-site' },
        { Host: 'dev.test' },
      ]
      for (const headers of foreign) expect(await open('main.js', headers)).toBe(403)

      expect(
        await open(`${ODD_NAME}:2:3`, {
          Origin: 'http://localhost:1',
          'Sec-Fetch-Site': 'cross-site',
        }),
      ).toBe(200)
      await expect.poll(opened).toEqual([project.pathOf(ODD_NAME)])
      expect(project.exists('made')).toBe(false)
    })

  if (!isDev)
    test('preview has no editor route and no sources', async () => {
      for (const path of [
        '/__open-in-editor?file=main.js',
        '/main.js',
        '/../main.js',
        `/@fs${project.root}/main.js`,
      ]) {
        expect((await get(path, { Accept: 'text/javascript' })).status, path).toBe(404)
      }
      expect(opened()).toEqual([])
    })
})
