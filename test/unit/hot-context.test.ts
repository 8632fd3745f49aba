import { expect, test, vi } from 'vitest'
import { HotModules } from '../../src/shared/hot-modules.ts'

function setUp() {
  const host = { send: vi.fn(), log: { debug() {} }, importUpdate: async () => ({ value: 2 }) }
  return { host, modules: new HotModules(host) }
}

test('methods work apart from their context', async () => {
  const { host, modules } = setUp()
  const { accept, dispose, send } = modules.createContext('/a.js')
  const onUpdate = vi.fn()
  accept(onUpdate)
  dispose((data) => (data.count = 1))
  send('hello', 1)
  await modules.apply([{ path: '/a.js', acceptedPath: '/a.js' }])

  expect(onUpdate).toHaveBeenCalledWith({ value: 2 })
  expect(host.send).toHaveBeenCalledWith('hello', 1)
  expect(modules.createContext('/a.js').data).toEqual({ count: 1 })
})

test('a copy of a context has its methods and its data', () => {
  const context = setUp().modules.createContext('/a.js')
  expect({ ...context }).toMatchObject({ accept: context.accept, data: context.data })
})

test('a method can be replaced in one context', () => {
  const { modules } = setUp()
  const [first, second] = ['/a.js', '/b.js'].map((path) => modules.createContext(path))
  first.accept = () => {}
  for (const context of [first, second]) context.accept()

  const takes = (path) => modules.takes({ path, acceptedPath: path })
  expect([takes('/a.js'), takes('/b.js')]).toEqual([false, true])
})

test('two instances share `data`, whichever reads it first', () => {
  const { modules } = setUp()
  const [old, next] = [modules.createContext('/a.js'), modules.createContext('/a.js')]
  expect(next.data).toBe(old.data)
})
