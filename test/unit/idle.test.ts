import { setTimeout as delay } from 'node:timers/promises'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createIdle } from '../../src/node/server/idle.ts'

vi.mock('node:timers/promises')

test.each([1, 2, 3, 7, 11])(
  'with %i ms between readings of the clock, no wait is negative, of which Node would warn',
  async (step) => {
    let now = 0
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += step))
    onTestFinished(() => clock.mockRestore())
    vi.mocked(delay).mockClear()
    await createIdle(() => Infinity).wait(20)
    const waits = vi.mocked(delay).mock.calls.map(([time]) => time)
    expect(Math.min(...waits)).toBeGreaterThan(0)
    expect(waits.length).toBeGreaterThan(0)
    expect(now).toBeGreaterThanOrEqual(20)
  },
)
