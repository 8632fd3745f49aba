import fs from 'fs'
import { basename } from 'node:path'
import { expect, test } from 'vitest'

test("a simulated page has Node's built-ins and its variables", () => {
  expect([fs.existsSync('package.json'), basename('/a/b')]).toEqual([true, 'b'])
  Object.assign(process.env, { NODE_ENV: 'changed' })
  expect(process.env.NODE_ENV).toBe('changed')
})
