import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { Store } from '../../src/node/restart/store.ts'

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'subito-store-'))
afterAll(() => fs.rmSync(folder, { recursive: true }))

let count = 0
const newFile = () => path.join(folder, String(count++))
const open = (file, options) =>
  new Store(file, {
    isFresh: false,
    isStillNeeded: () => true,
    onWriteError: (error) => expect.unreachable(error),
    ...options,
  })
function save(store, texts) {
  for (const [slot, text] of texts) store.put(slot, () => text)
  while (store.writeSome());
}

const SLOTS = ['a', 'b\n', 'é\0', '"']
const batch = fc.array(fc.tuple(fc.constantFrom(...SLOTS), fc.string({ unit: 'grapheme' })))
const read = (store) => SLOTS.map((slot) => store.take(slot)?.toString() ?? '')

test('gives the last text of each slot, whichever of two servers wrote it', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(2), batch)), (writes) => {
      const file = newFile()
      const stores = [open(file), open(file)]
      for (const [writer, texts] of writes) save(stores[writer] ?? open(file), texts)
      const last = new Map(writes.flatMap(([, texts]) => texts))
      const store = open(file)
      store.shrink()
      expect(read(store)).toEqual(SLOTS.map((slot) => last.get(slot) ?? ''))
    }),
    { seed: 1 },
  )
})

test('after any damage it gives an earlier state, and takes new texts', () => {
  fc.assert(
    fc.property(fc.array(batch, { minLength: 1 }), fc.nat(), fc.boolean(), (batches, at, isCut) => {
      const file = newFile()
      const states = [read(open(file))]
      for (const texts of [[['a', 'first']], ...batches]) {
        save(open(file), texts)
        states.push(read(open(file)))
      }
      const bytes = fs.readFileSync(file)
      bytes[at % bytes.length] ^= 1
      fs.writeFileSync(file, isCut ? bytes.subarray(0, at % bytes.length) : bytes)
      expect(states).toContainEqual(read(open(file)))
      save(open(file), [['a', 'new']])
      expect(read(open(file))[0]).toBe('new')
    }),
    { seed: 2 },
  )
})

test('stays within its bound, and drops the oldest texts and those that are not needed', () => {
  const file = newFile()
  const options = { maxBytes: 10_000, isStillNeeded: (slot) => slot !== 'gone' }
  for (let at = 0; at < 100; at++) {
    save(open(file, options), [[at === 85 ? 'gone' : `slot ${at}`, 'x'.repeat(500)]])
    expect(fs.statSync(file).size).toBeLessThanOrEqual(10_000)
  }
  const store = open(file, options)
  expect(['slot 0', 'gone', 'slot 99'].map((slot) => store.take(slot)?.length)).toEqual([
    undefined,
    undefined,
    500,
  ])
})
