import { afterEach, expect, test, vi } from 'vitest'
import { createStallWatch } from '../../src/node/container/stall-watch.ts'

afterEach(() => vi.useRealTimers())

test('a hook that never answers is named once, and one that answers is not', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] })
  const warnings = []
  const watch = createStallWatch({ warn: (message) => warnings.push(message) })
  watch(new Promise(() => {}), 'stuck', 'load', '/src/a.js')
  expect(await watch(Promise.resolve(1), 'quick', 'load', '/src/b.js')).toBe(1)
  await vi.advanceTimersByTimeAsync(60_000)
  expect(warnings).toEqual([
    expect.stringContaining('load hook of the plugin "stuck" has not answered for /src/a.js'),
  ])
})
