import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { encode } from '@jridgewell/sourcemap-codec'
import fc from 'fast-check'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { isPrivateCacheFile } from '../../src/node/base/cache-folder.ts'
import { FactoryCalls, withWrappedCalls } from '../../src/node/config/factory-calls.ts'
import { Checkout, shiftsMap } from '../../src/node/store/checkout.ts'
import { describe as describeOptions } from '../../src/node/store/describe.ts'
import { DiskStore, keyOf } from '../../src/node/store/disk-store.ts'
import { filesOfStore, sizeOf } from '../../src/node/store/eviction.ts'
import { Usage } from '../../src/node/store/usage.ts'

const SEEDED = { seed: 22, numRuns: 40 }

function newFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'subito-store-'))
  onTestFinished(() => fs.rmSync(folder, { recursive: true }))
  return folder
}

/** Each call stands for another process. The clock moves on between them. */
function openStore(folder, options = {}) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 1000 })
  const failures = []
  const settings = {
    folder,
    version: 'v1',
    limit: 2 ** 30,
    isForced: false,
    whenIdle: async () => {},
  }
  const store = new DiskStore({
    ...settings,
    onFailure: (error) => failures.push(error),
    ...options,
  })
  return {
    failures,
    write(entries) {
      for (const [name, value] of entries) store.put(() => [keyOf(name), value])
      store.flush()
    },
    read(names) {
      const values = names.map((name) => store.get(keyOf(name))?.toString())
      store.flush()
      return values
    },
  }
}

afterEach(() => void vi.useRealTimers().restoreAllMocks())

describe('the store on disk', () => {
  const names = [...'abcdefgh']
  const batch = fc.array(fc.tuple(fc.constantFrom(...names), fc.string({ unit: 'grapheme' })), {
    maxLength: 6,
  })

  test('gives the latest value of each key, however its segments are merged', () => {
    const property = fc.property(fc.array(batch, { maxLength: 90, size: 'max' }), (batches) => {
      const folder = newFolder()
      for (const each of batches) openStore(folder).write(each)
      const model = new Map(batches.flat())
      expect(openStore(folder).read(names)).toEqual(names.map((name) => model.get(name)))
      expect(fs.readdirSync(folder).length).toBeLessThanOrEqual(32)
    })
    fc.assert(property, { ...SEEDED, numRuns: 10 })
  })

  test('loses entries to damage, but never alters one', () => {
    const entries = names.map((name) => [name, name.repeat(20)])
    const damage = fc.record({
      at: fc.nat(800),
      bytes: fc.uint8Array({ minLength: 1 }),
      cuts: fc.boolean(),
    })
    const property = fc.property(damage, ({ at, bytes, cuts }) => {
      const folder = newFolder()
      openStore(folder).write(entries)
      const [{ file }] = filesOfStore(folder)
      const whole = fs.readFileSync(file)
      fs.writeFileSync(
        file,
        Buffer.concat([
          whole.subarray(0, at),
          bytes,
          whole.subarray(cuts ? Infinity : at + bytes.length),
        ]),
      )
      for (const [index, value] of openStore(folder).read(names).entries())
        expect([undefined, entries[index][1]]).toContain(value)
      const store = openStore(folder, { limit: 1500 })
      store.write(entries)
      expect([store.read(names), store.failures]).toEqual([entries.map(([, value]) => value), []])
    })
    fc.assert(property, { ...SEEDED, numRuns: 200 })
  })

  test('evicts the entries that were used least recently, and other versions by their files', () => {
    const folder = newFolder()
    const [value, limit] = ['x'.repeat(1000), 6000]
    openStore(folder, { version: 'v0' }).write([['old', value]])
    openStore(folder, { limit }).write([...'abcd'].map((name) => [name, value]))
    openStore(folder, { limit }).read(['b', 'old'])
    openStore(folder, { limit }).read(['d'])
    openStore(folder, { limit }).write([...'ef'].map((name) => [name, value]))
    expect(
      openStore(folder)
        .read([...'abcdef'])
        .map(Boolean),
    ).toEqual([false, true, false, true, true, true])
    expect(openStore(folder, { version: 'v0' }).read(['old'])).toEqual([undefined])
    expect(sizeOf(filesOfStore(folder))).toBeLessThan(limit)
  })

  test('reads nothing of another version or under force, and nothing that a kill left half written', () => {
    const folder = newFolder()
    openStore(folder).write([['a', 'one']])
    expect(openStore(folder, { version: 'v2' }).read(['a'])).toEqual([undefined])
    expect(openStore(folder, { isForced: true }).read(['a'])).toEqual([undefined])
    const [{ file }] = filesOfStore(folder)
    fs.renameSync(file, path.join(folder, 'draft-1.subito-cache'))
    expect(openStore(folder).read(['a'])).toEqual([undefined])
  })

  test.each(['ENOSPC', 'EROFS'])('still gives what it has when a write fails with %s', (code) => {
    const folder = newFolder()
    openStore(folder).write([['a', 'one']])
    vi.spyOn(fs, 'renameSync').mockImplementation(() => {
      throw Object.assign(new Error(code), { code })
    })
    const store = openStore(folder)
    store.write([['b', 'two']])
    expect([store.read(['a', 'b']), store.failures.length]).toEqual([['one', undefined], 1])
    expect(fs.readdirSync(folder)).toHaveLength(1)
  })
})

describe('options as a key', () => {
  test('differ wherever the options do', () => {
    const options = fc.anything({
      withMap: true,
      withSet: true,
      withBigInt: true,
      maxDepth: 2,
      maxKeys: 2,
    })
    const property = fc.property(options, options, (a, b) => {
      expect(describeOptions(structuredClone(a))).toBe(describeOptions(a))
      if (describeOptions(a) === describeOptions(b))
        expect(a === 0 ? 0 : a).toEqual(b === 0 ? 0 : b)
    })
    fc.assert(property, { ...SEEDED, numRuns: 2000 })
    const alike = [
      undefined,
      null,
      Number.NaN,
      'null',
      /a/,
      '/a/',
      /a/i,
      [],
      {},
      new Set(),
      new Map(),
      1,
      '1',
      1n,
    ]
    expect(new Set(alike.map((value) => describeOptions({ value }))).size).toBe(alike.length)
  })

  test('name the option that is no data', () => {
    expect(() => describeOptions({ babel: { plugins: ['a', () => {}] } })).toThrow(
      '`babel.plugins[1]` is a function',
    )
    expect(() => describeOptions({ since: new Date() })).toThrow(
      '`since` is an instance of a class',
    )
    const circle = {}
    expect(() => describeOptions(Object.assign(circle, { circle }))).toThrow('nested too deeply')
  })
})

test("a factory's call is known by the functions that it made, and not by those that it was given", async () => {
  const calls = new FactoryCalls()
  const given = () => {}
  const inner = (options) => [{ transform: { handler() {} }, options }]
  const outer = async (word) => calls.wrap(inner)({ word, given })
  const [plugin] = await calls.wrap(outer)('one')
  expect(calls.makerOf(plugin.transform.handler)).toEqual({
    factory: inner,
    args: [{ word: 'one', given }],
  })
  expect(calls.wrap(undefined)).toBeUndefined()
  const code = 'a = (0, __vite_ssr_import_0__.b)(1), (0, c)(2)'
  expect(withWrappedCalls(code)).toBe('a = $c$(__vite_ssr_import_0__.b)(1), (0, c)(2)')
  const other = new FactoryCalls()
  other.wrap(inner)({ given })
  expect(other.makerOf(given)).toBeUndefined()
})

test('a result moves to another checkout only by its own path, and only where no mapping follows that', () => {
  const [from, to] = [new Checkout('/app'), new Checkout('/home/me/$&')]
  const moved = from.withoutFile(
    JSON.stringify('import "/app/src/app/a.vue?b"'),
    '/app/src/app/a.vue',
  )
  expect(from.isNamedIn(moved)).toBe(false)
  expect(JSON.parse(to.restore(moved, '/home/me/$&/src/app/a.vue'))).toBe(
    'import "/home/me/$&/src/app/a.vue?b"',
  )
  expect(from.isNamedIn(from.withoutFile('"/app/logo.png"', '/app/a.vue'))).toBe(true)
  expect(new Checkout('C:/my app').isNamedIn(JSON.stringify('C:\\my app\\a.js'))).toBe(true)

  const mapAt = (column) => ({ mappings: encode([[[20, 0, 0, 0]], [[column, 0, 1, 0]]]) })
  const code = 'first\nf("/app/a.js", b)'
  expect([0, 15].map((column) => shiftsMap(code, mapAt(column), '/app/a.js'))).toEqual([
    false,
    true,
  ])
})

test('calls that wait together share the time', async () => {
  let now = 0
  vi.spyOn(performance, 'now').mockImplementation(() => now)
  const [usage, times, ends] = [new Usage(), [], []]
  const call = (own) => () => ((now += own), new Promise((end) => ends.push(end)))
  const calls = [5, 0].map((own, at) => usage.measure(1, call(own), (time) => (times[at] = time)))
  for (const [at, wait] of [100, 30].entries()) {
    now += wait
    ends[at]()
    await calls[at]
  }
  expect(times).toEqual([55, 80])
})

test("a cache's files are private, but for those that plugins keep in the server's own", () => {
  const own = '/w/a/node_modules/.vite'
  const isPrivate = (file) => isPrivateCacheFile(file, own)
  const hidden = [
    '/w/b/node_modules/.vite/deps/x.js',
    `${own}/bundles/0123abcd/chunk.js`,
    '/w/.ci/store/v-1.SUBITO-CACHE',
  ]
  const shown = [
    `${own}/images/a.png`,
    '/w/a/src/restart/own-page.js',
    '/w/a/src/bundles/main/chunk.js',
    '/w/a/node_modules/.vitepress/a.js',
  ]
  expect([hidden.filter(isPrivate), shown.filter(isPrivate)]).toEqual([hidden, []])
})
