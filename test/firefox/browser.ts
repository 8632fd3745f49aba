/** Firefox over WebDriver BiDi, behind the part of Playwright's API that the pack tests use. */
import puppeteer from 'puppeteer-core'
import { findFirefox } from '../../scripts/firefox.js'

const PREFERENCES = {
  // `myapp.test` is loopback, and no other name resolves.
  'network.dns.localDomains': 'myapp.test',
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'dom.security.https_first': false,
  // No telemetry, updates or background requests.
  'app.normandy.enabled': false,
  'app.update.auto': false,
  'app.update.disabledForTesting': true,
  'browser.region.network.url': '',
  'browser.safebrowsing.downloads.enabled': false,
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'datareporting.usage.uploadEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'toolkit.telemetry.enabled': false,
  'toolkit.telemetry.unified': false,
}

export async function launchFirefox() {
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath: findFirefox(),
    extraPrefsFirefox: PREFERENCES,
  })
  return {
    close: () => browser.close(),
    async newContext() {
      const context = await browser.createBrowserContext()
      return { close: () => context.close(), newPage: async () => adapt(await context.newPage()) }
    },
  }
}

function adapt(page) {
  const goto = page.goto.bind(page)
  const on = page.on.bind(page)
  // Playwright reports neither sockets nor icons as requests.
  const isReported = (request) => !/\/favicon\.ico$|\/\?token=/.test(request.url())
  return Object.assign(page, {
    on: (event, listener) =>
      on(event, event === 'request' ? (each) => isReported(each) && listener(each) : listener),
    async goto(url, { waitUntil, ...options } = {}) {
      const loading = goto(url, options)
      if (waitUntil !== 'commit') return loading
      loading.catch(() => {})
    },
    locator: (selector) => ({ count: () => page.$$eval(selector, (all) => all.length) }),
  })
}
