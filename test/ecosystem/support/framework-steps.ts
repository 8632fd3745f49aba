import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { openTab } from '../../support/browser.ts'
import { MODES } from '../../support/server.ts'
import { installedFile, withoutReload } from './app.ts'
import { createApp, PARTS, startCommand, untilItAnswers } from './frameworks.ts'
import { installWithSubito, IS_CI_SUBSET, readJson, WORKSPACE } from './installs.ts'

const DEFAULTS = {
  dev: 'vite dev --port PORT',
  build: 'vite build',
  serve: 'vite preview --port PORT',
  page: '/',
  counter: 'src/shared/Counter.tsx',
  rendersInDev: true,
  hasServerCode: true,
}

/** By the app's folder. */
const FRAMEWORKS = {
  sveltekit: {
    counter: 'src/shared/Counter.svelte',
    serve: 'node build/index.js',
  },
  'react-router': {
    dev: '@react-router/dev dev --port PORT',
    build: '@react-router/dev build',
    serve: '@react-router/serve build/server/index.js',
  },
  astro: {
    dev: 'astro dev --port PORT',
    build: 'astro build',
    serve: 'node dist/server/entry.mjs',
    // 200 ms after a failed response, to every page, even one that has rendered since.
    sendsErrorsLate: true,
  },
  nuxt: {
    counter: 'src/shared/Counter.vue',
    dev: 'nuxt dev --port PORT',
    build: 'nuxt build',
    serve: 'node .output/server/index.mjs',
  },
  'tanstack-start': {},
  storybook: {
    dev: 'storybook dev --port PORT --host 127.0.0.1 --ci --no-version-updates',
    build: 'storybook build --output-dir dist',
    page: '/iframe.html?id=page--plain',
    rendersInDev: false,
    hasServerCode: false,
  },
  vike: { dev: 'vike dev --port PORT', build: 'vike build', serve: 'vike preview --port PORT' },
  vitepress: {
    counter: 'src/shared/Counter.vue',
    dev: 'vitepress dev --port PORT',
    build: 'vitepress build',
    // Its own preview listens on every interface.
    serve: 'vite preview --outDir .vitepress/dist --host 127.0.0.1 --port PORT',
    rendersInDev: false,
  },
  rsc: {},
  cloudflare: {},
  'solid-start': { counter: 'src/Counter.tsx' },
}

const IN_CI = ['sveltekit-2', 'react-router-7', 'astro-6']
const WORD = 'src/shared/word.server.ts'
/** Built files and their sizes, React Router's notes on its next version, and a slow machine's hint. */
const HARMLESS = / k?B\b|Future Flag|favicon|chunkSizeWarningLimit|purePlugins/
/** Storybook has headings of its own. */
const WORD_TAG = 'h1:not([class], [id])'
const GREEN = 'rgb(0, 128, 0)'

/** `installs` are in pins.json. Each has the name of its app's folder, and perhaps a version. */
export function describeFrameworks(installs) {
  const chosen = installs.filter((install) => !IS_CI_SUBSET || IN_CI.includes(install))
  describe.each(chosen)('%s', testFramework)
}

function testFramework(install) {
  const folder = install.replace(/-[\d.]+$/, '')
  const framework = { ...DEFAULTS, ...FRAMEWORKS[folder] }
  beforeAll(() => installWithSubito(install), 900_000)

  test('the only vite is Subito', () => {
    const folders = Object.keys(readJson(WORKSPACE, install, 'package-lock.json').packages)
    expect(folders.filter((folder) => folder.endsWith('node_modules/vite'))).toHaveLength(1)
    expect(readJson(installedFile(install, 'vite'), 'package.json').name).toBe('subito')
  })

  describe.each(MODES)('(%s)', (mode) => {
    const isDev = mode !== 'build'
    const failedRequests = []
    let app, server, tab, url
    let printed = ''

    beforeAll(async () => {
      app = createApp(install, folder, mode)
      const place = { install, root: app.root, mode }
      if (!isDev) {
        const build = await startCommand(place, framework.build)
        expect(await build.exited, build.output()).toBe(0)
        printed = build.output()
      }
      server = await startCommand(place, isDev ? framework.dev : framework.serve)
      url = server.origin + framework.page
      await untilItAnswers(server, url)
      tab = await openTab()
      tab.page.on('response', (response) => {
        const isFailure = response.status() >= 400 && !response.url().endsWith('/favicon.ico')
        if (isFailure) failedRequests.push(`${response.status()} ${response.url()}`)
      })
    })
    afterAll(async () => {
      await tab?.close()
      await server?.stop()
    })
    let hasFailed = false
    beforeEach(({ onTestFailed, skip, task }) => {
      // Each step builds on the one before.
      if (hasFailed) skip()
      onTestFailed(async () => {
        hasFailed = true
        const errors = task.result.errors.map(({ message }) => message.slice(0, 300))
        errors.push(`Overlay: ${await tab.overlay()}`)
        console.log(
          [
            ...errors,
            printed + server.output(),
            ...tab.logs,
            ...tab.errors.map(({ stack }) => stack),
          ].join('\n'),
        )
      })
    })

    /** A click counts only once the page has hydrated. */
    const expectHydration = (whenBlocked = () => {}) =>
      expect
        .poll(async () => {
          await tab.page.click('#counter', { timeout: 1000 }).catch(whenBlocked)
          return tab.text('#counter')
        })
        .toMatch(/ [1-9]/)

    const isRendered = framework.hasServerCode && (framework.rendersInDev || !isDev)
    test.runIf(isRendered)('the server renders the page, with its styles', async () => {
      const plain = await openTab({ javaScriptEnabled: false })
      onTestFinished(plain.close)
      await plain.page.goto(url)
      expect(await plain.text(WORD_TAG)).toBe('from the server')
      expect(await plain.text('#counter')).toBe('Count 0')
      expect(await plain.style(WORD_TAG, 'color')).toBe(GREEN)
    })

    test('the page hydrates in one load, and its modules come as the mode says', async () => {
      await tab.page.goto(url)
      await expectHydration()
      expect(await tab.style(WORD_TAG, 'color')).toBe(GREEN)
      const parts = await tab.page.getAttribute('#counter', 'data-parts')
      expect(Number(parts)).toBe(mode === 'packed' ? PARTS : 0)
      expect(tab.loads).toBe(1)
      const isPacked = tab.requests.some((each) => each.includes('/@pack/runtime'))
      expect(isPacked).toBe(mode === 'packed')
      expect(tab.requests.filter((each) => each.includes('/parts/'))).toEqual([])
    })

    test.runIf(isDev)('a restart gives the same page, on which the other steps go on', async () => {
      await tab.page.goto('about:blank')
      await server.stop('SIGINT')
      printed += server.output()
      tab.logs.length = 0
      server = await startCommand({ install, root: app.root, mode }, framework.dev)
      url = server.origin + framework.page
      await untilItAnswers(server, url)
      await tab.page.goto(url)
      await expectHydration()
      expect(await tab.style(WORD_TAG, 'color')).toBe(GREEN)
    })

    test.runIf(isDev)('edits to a stylesheet and a component show without a reload', () =>
      withoutReload(tab, async () => {
        await expect.poll(() => tab.logs).toContain('[vite] connected.')
        app.edit('src/shared/style.css', GREEN, 'rgb(0, 0, 255)')
        await expect.poll(() => tab.style(WORD_TAG, 'color')).toBe('rgb(0, 0, 255)')
        app.edit(framework.counter, 'Count {', 'Edited {')
        await expect.poll(() => tab.text('#counter')).toContain('Edited')
      }),
    )

    /** Tools differ in whether they reload the page for server code. */
    const visit = async () => {
      await tab.page.goto(url).catch(() => {})
      await tab.page.waitForSelector(WORD_TAG, { timeout: 1000 }).catch(() => {})
      return tab.text(WORD_TAG)
    }

    test('nothing failed or warned', () => {
      const lines = (printed + server.output()).split('\n')
      const complaint =
        /\berror\b|warn|fail|unsupported|not (?:supported|found)|cannot|no effect|another result/i
      expect(lines.filter((line) => complaint.test(line) && !HARMLESS.test(line))).toEqual([])
      expect(tab.errors).toEqual([])
      expect(failedRequests).toEqual([])
      // SvelteKit tells its own calls from the app's by the text of a stack.
      expect(tab.logs.filter((line) => line.includes('history.pushState'))).toEqual([])
    })

    const editsServer = isDev && framework.hasServerCode
    test.runIf(editsServer)('an edit to server-only code shows', async () => {
      app.edit(WORD, 'from the server', 'edited on the server')
      await expect.poll(visit).toBe('edited on the server')
    })

    test.runIf(isDev).each([
      ['a syntax error', 'const broken = = 1', /Unexpected|Expected/],
      ['a thrown error', "throw new Error('on purpose')", /on purpose/],
    ])('%s is reported at its line, and the fix recovers', async (_, fault, message) => {
      const [file, anchor] = framework.rendersInDev
        ? [WORD, '  return word.text']
        : [framework.counter, /^ *const (?:\[count|count)/m]
      const good = app.read(file)
      const bad = good.replace(anchor, (text) => `  ${fault}\n${text}`)
      const line = bad.slice(0, bad.indexOf(fault)).split('\n').length
      const place = new RegExp(
        `${file.split('/').at(-1)}(?::${line}:|[^]*\\b${line} \\| +${fault.slice(0, 9)})`,
      )
      const before = server.output().length
      tab.logs.length = tab.errors.length = 0
      app.write(file, bad)
      const report = async () => {
        await visit()
        const shown = await tab.page.content().catch(() => '')
        return [
          server.output().slice(before),
          await tab.overlay(),
          shown,
          ...tab.logs,
          ...tab.errors,
        ].join('\n')
      }
      try {
        await expect.poll(report).toMatch(message)
        // An error that is thrown in the browser gets its line from DevTools' source maps.
        // Nuxt 4.4 shows the compiled line, as it does on Vite.
        if ((framework.rendersInDev && install !== 'nuxt-4.4') || !fault.startsWith('throw'))
          await expect.poll(report).toMatch(place)
      } finally {
        app.write(file, good)
      }
      await expect.poll(visit).toMatch(/server|story/)
      // One more visit escapes a late error. An overlay that comes back after it is a fault.
      let mayVisit = framework.sendsErrorsLate
      await expectHydration(async () => {
        if (!mayVisit || !(await tab.overlay())) return
        mayVisit = false
        await visit()
      })
    })
  })
}
