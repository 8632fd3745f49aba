import answer from 'virtual:answer'
import { expect, test, vi } from 'vitest'
import { add } from '@/math'

test('plugins, aliases, define and env apply', () => {
  vi.stubEnv('VITE_LATE', 'stubbed')
  const { MODE, SSR, VITE_LATE } = import.meta.env
  expect([answer, __FLAVOUR__, MODE, Boolean(SSR), VITE_LATE]).toEqual([
    42,
    'plain',
    'test',
    true,
    'stubbed',
  ])
  expect(Object.keys(import.meta.glob('../../src/m*.ts'))).toHaveLength(2)
})

test('snapshots', () => {
  expect(add({ a: 1, b: 2 })).toMatchSnapshot()
  expect(add({ a: 2, b: 2 })).toMatchInlineSnapshot()
})

test('resetModules gives new instances', async () => {
  expect((await import('@/math')).add).toBe(add)
  vi.resetModules()
  expect((await import('@/math')).add).not.toBe(add)
})
