import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest'
import { openTab } from './browser.ts'
import { createProject } from './project.ts'
import { MODES, startServer } from './server.ts'

export { DEV_MODES, MODES } from './server.ts'

/**
 * A project, its server and a tab, as one object with the members of all three.
 * Options: those of `createProject` and `startServer`, and `path`, the page to open (null for none).
 */
async function launchApp(app, { path = '', ...options }) {
  const project = createProject(options)
  Object.assign(app, project, { close: async () => project.dispose() })
  let server = await startServer(project.root, options)
  const tab = await openTab()
  Object.setPrototypeOf(app, tab)
  Object.assign(app, {
    server,
    url: server.url,
    output: server.output,
    goto: (to = '') => navigate(tab.page, new URL(to, server.url).href),
    /** Resolves once the page can receive hot updates. */
    connected: () => expect.poll(() => tab.logs).toContain('[vite] connected.'),
    /** Stops the server, calls `whileDown`, and loads the page from a new one. Logs start empty. */
    async restart({ whileDown = () => {}, signal = 'SIGINT', ...changed } = {}) {
      await navigate(tab.page, 'about:blank')
      await server.stop(signal)
      await whileDown()
      server = await startServer(project.root, { ...options, ...changed })
      Object.assign(app, { server, url: server.url, output: server.output })
      for (const list of [tab.logs, tab.errors, tab.requests]) list.length = 0
      tab.loads = 0
      await app.goto(path ?? '')
    },
    async close() {
      await tab.close()
      await server.stop()
      project.dispose()
    },
  })
  if (path !== null) await app.goto(path)
  return app
}

/** A reload that an earlier edit ordered may still be under way, and would cancel the navigation. */
async function navigate(page, url, tries = 10) {
  try {
    return await page.goto(url)
  } catch (error) {
    if (
      tries === 1 ||
      !/ERR_ABORTED|NS_BINDING_ABORTED|interrupted by another navigation/.test(error.message)
    )
      throw error
    return navigate(page, url, tries - 1)
  }
}

const appIn = (mode = 'native') => ({ mode, isDev: mode !== 'build' })

/** An app for the current test alone. */
export function startApp(options) {
  const app = appIn(options.mode)
  onTestFinished(() => app.close?.())
  return launchApp(app, options)
}

/** Runs one body of tests against an app in each mode: native dev, packed dev, build and preview. */
export function describeApp(title, { modes = MODES, ...options }, body) {
  describe.each(modes)(`${title} (%s)`, (mode) => {
    const app = appIn(mode)
    beforeAll(() => launchApp(app, { ...options, mode }).then(() => {}))
    afterAll(() => app.close?.())
    body(app)
  })
}
