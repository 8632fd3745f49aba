import { expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, startApp } from '../support/app.ts'
import { openTab } from '../support/browser.ts'
import { burstSeeds, createBurstApp } from '../support/random-bursts.ts'

const CASES = burstSeeds(4).flatMap((seed) => DEV_MODES.map((mode) => [seed, mode]))

/** A module that is no longer imported leaves its entry behind, so only the expected ones are read. */
async function stateOf(tab, expected) {
  const read = ({ ran, sheets }) => {
    const style = getComputedStyle(document.documentElement)
    const each = (object, get) =>
      Object.fromEntries(Object.keys(object).map((key) => [key, get(key)]))
    return {
      ran: each(ran, (number) => window.ran[number]),
      sheets: each(sheets, (number) => style.getPropertyValue(`--s${number}`)),
      order: style.order,
      found: window.found,
      overlay: document.querySelector('vite-error-overlay')?.shadowRoot.textContent.slice(-600),
    }
  }
  return tab.page.evaluate(read, expected).catch(() => undefined)
}

test.each(CASES)(
  'after bursts, the open page equals a fresh one (seed %i, %s)',
  async (seed, mode) => {
    const model = createBurstApp(seed)
    const app = await startApp({ mode, files: model.files() })
    await app.connected()
    async function expectCurrent(tab) {
      const expected = model.expected()
      try {
        await expect.poll(() => stateOf(tab, expected), { interval: 100 }).toEqual(expected)
      } catch (error) {
        error.message += `\n${app.output().slice(-3000)}\n${tab.logs.slice(-10).join('\n')}`
        throw error
      }
    }

    for (let round = 0; round < 3; round++) {
      // A second burst meets the page while it is still taking the first.
      for (let left = model.random(2); left >= 0; left--) await model.burst(app)
      await expectCurrent(app)
    }
    const fresh = await openTab()
    onTestFinished(fresh.close)
    await fresh.page.goto(app.url)
    await expectCurrent(fresh)
  },
)
