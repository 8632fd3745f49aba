import { name0, name1 } from 'barrel'
import { kept, word } from 'old'
import { expect, test, vi } from 'vitest'

vi.mock('barrel', async (original) => ({ ...(await original()), name0: 'fake' }))
vi.mock('old', async (original) => ({ ...(await original()), word: 'fake' }))

test('mocks hold for a large index and for CommonJS', async () => {
  expect([name0, name1, word, kept]).toEqual(['fake', 1, 'fake', 'real'])
  expect((await import('old')).word).toBe('fake')
})
