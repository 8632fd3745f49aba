import { expect, onTestFinished, test } from 'vitest'
import { DEV_MODES, startApp } from '../support/app.ts'
import { openTab } from '../support/browser.ts'
import { burstCases, createBurstApp } from '../support/random-bursts.ts'

const CASES = burstCases(5, DEV_MODES)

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
        await expect
          .poll(() => stateOf(tab, expected), { interval: 200, timeout: 90_000 })
          .toEqual(expected)
      } catch (error) {
        const found = (await stateOf(tab, expected)) ?? {}
        const wrong = Object.keys(found).flatMap((kind) =>
          Object.entries(typeof found[kind] === 'object' ? found[kind] : { '': found[kind] })
            .filter(([key, value]) => value !== (key ? expected[kind][key] : expected[kind]))
            .map(([key, value]) => `${kind} ${key} is ${value}`),
        )
        error.message += `\n${wrong.slice(0, 10).join('\n')}`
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
