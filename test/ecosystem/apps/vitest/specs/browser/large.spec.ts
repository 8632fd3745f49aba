import { expect, test, vi } from 'vitest'
import { send } from '../../src/mail'
import { read } from '../../src/store'

vi.mock('../../src/clock', async (original) => ({ ...(await original()), now: () => 'fake' }))
vi.mock('../../src/store')
vi.mock('../../src/mail')

test('mocks hold in a page of many modules', () => {
  const parts = Object.values(
    import.meta.glob('../../parts/*.js', { eager: true, import: 'label' }),
  )
  expect(parts).toEqual(Array(120).fill('fake UTC'))
  expect([vi.isMockFunction(read), send()]).toEqual([true, 'kept'])
})
