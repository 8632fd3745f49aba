import { expect, test, vi } from 'vitest'
import { report } from '../../src/report'
import { read } from '../../src/store'

vi.mock('../../src/clock', async (original) => ({ ...(await original()), now: () => 'fake' }))
vi.mock('../../src/store')
vi.mock('../../src/mail')
vi.mock('node:os', () => ({ hostname: () => 'nowhere' }))

test('a factory, an automock, a __mocks__ file and a built-in', async () => {
  vi.mocked(read).mockReturnValue('memory')
  expect(report()).toEqual(['fake', 'UTC', 'memory', 'kept', 'nowhere'])
  expect((await vi.importActual('../../src/store')).read()).toBe('disk')
})
