// Drives Chromium over a bare DevTools pipe. Playwright would turn on network instrumentation,
// which slows every request and so taxes the tools that make many.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { findChromium } from '../scripts/chromium.js'
import { LEAF_ID } from './leaf.js'

const FLAGS =
  '--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --remote-debugging-pipe'
const PATIENCE_MS = 240_000

/** Runs in the page, and notes when the leaf first shows each label. */
function watchLeaf(id) {
  const times = new Map()
  let wake = () => {}
  performance.setResourceTimingBufferSize(100_000)
  new MutationObserver(() => {
    const label = document.getElementById(id)?.textContent
    if (label && !times.has(label)) wake(times.set(label, Date.now()))
  }).observe(document, { subtree: true, childList: true, characterData: true })
  window.timeOfLabel = async (label) => {
    while (!times.has(label)) await new Promise((resolve) => (wake = resolve))
    return times.get(label)
  }
}

/** A browser with a new profile and one blank tab. */
export async function openBrowser() {
  const profile = fs.mkdtempSync(path.join(os.tmpdir(), 'subito-bench-profile-'))
  const flags = [...FLAGS.split(' '), `--user-data-dir=${profile}`]
  if (process.getuid?.() === 0) flags.push('--no-sandbox')
  const child = spawn(findChromium(), [...flags, 'about:blank'], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  })

  const replies = new Map()
  let received = ''
  let lastId = 0
  child.stdio[4].setEncoding('utf8').on('data', (text) => {
    const messages = (received + text).split('\0')
    received = messages.pop()
    for (const message of messages.map((json) => JSON.parse(json)))
      replies.get(message.id)?.(message)
  })
  const call = (method, params, sessionId) =>
    new Promise((resolve) => {
      replies.set(++lastId, (message) => resolve(message.result))
      child.stdio[3].write(`${JSON.stringify({ id: lastId, method, params, sessionId })}\0`)
    })

  const { targetId } = await call('Target.createTarget', { url: 'about:blank' })
  const { sessionId } = await call('Target.attachToTarget', { targetId, flatten: true })
  const inTab = (method, params) => call(method, params, sessionId)
  const evaluate = async (expression) =>
    (await inTab('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true }))
      ?.result.value
  await inTab('Page.enable')
  await inTab('Page.addScriptToEvaluateOnNewDocument', {
    source: `(${watchLeaf})(${JSON.stringify(LEAF_ID)})`,
  })

  return {
    version: (await call('Browser.getVersion')).product,

    navigate: (url) => inTab('Page.navigate', { url }),
    reload: () => inTab('Page.reload'),
    countRequests: () => evaluate("performance.getEntriesByType('resource').length + 1"),
    /** When the leaf came to show `label`, at or after `since`. It follows the page across reloads. */
    async timeOfLabel(label, since) {
      const expired = delay(PATIENCE_MS, 'expired', { ref: false })
      for (;;) {
        const time = await Promise.race([
          evaluate(`window.timeOfLabel?.(${JSON.stringify(label)})`),
          expired,
        ])
        if (time === 'expired') throw new Error(`The page never showed ${label}.`)
        if (time >= since) return time
        await delay(20)
      }
    },
    async close() {
      void call('Browser.close')
      await once(child, 'exit')
      fs.rmSync(profile, { recursive: true, force: true, maxRetries: 10 })
    },
  }
}
