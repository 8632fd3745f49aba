import { setTimeout as delay } from 'node:timers/promises'
import { afterAll } from 'vitest'
import { launchChromium } from '../../scripts/chromium.js'

export const IS_FIREFOX = process.env.SUBITO_TEST_BROWSER === 'firefox'

async function launch() {
  if (IS_FIREFOX) return (await import('../firefox/browser.ts')).launchFirefox()
  return launchChromium(['--host-resolver-rules=MAP myapp.test 127.0.0.1'])
}

// One browser for each test file.
let launching
afterAll(async () => (await launching)?.close())

/** A new tab with an empty cache, and a record of what it logs, throws and requests. */
export async function openTab(options = {}) {
  const browser = await (launching ??= launch())
  const context = await browser.newContext({ ignoreHTTPSErrors: true, ...options })
  const page = await context.newPage()
  const tab = {
    page,
    logs: [],
    errors: [],
    requests: [],
    /** How many documents the tab has loaded: a full reload adds one. */
    loads: 0,
    /** These read the page as it is now, for `expect.poll`. They give undefined during a reload. */
    text: (selector) =>
      page.evaluate((s) => document.querySelector(s)?.textContent, selector).catch(() => undefined),
    style: (selector, property) =>
      page
        .evaluate(
          ([s, p]) => getComputedStyle(document.querySelector(s)).getPropertyValue(p),
          [selector, property],
        )
        .catch(() => undefined),
    overlay: () =>
      page
        .evaluate(
          () =>
            document.querySelector('vite-error-overlay')?.shadowRoot.querySelector('.window')
              .textContent ?? null,
        )
        .catch(() => undefined),
    // Chromium at times never confirms closing a tab that is in mid-reload. It goes with the browser.
    close: () =>
      Promise.race([context.close().catch(() => {}), delay(5000, undefined, { ref: false })]),
  }
  page.on('console', (message) => tab.logs.push(message.text()))
  page.on('pageerror', (error) => tab.errors.push(error))
  page.on('request', (request) => tab.requests.push(request.url()))
  page.on('domcontentloaded', () => tab.loads++)
  return tab
}
