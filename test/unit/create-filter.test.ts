import { expect, test } from 'vitest'
import { createFilter } from '../../src/node/base/filter.ts'
import { resolvePath } from '../../src/node/base/paths.ts'

const home = resolvePath('/home')
const resolve = `${home}/app [test] (1)`

test.each([
  ['src/**/*.ts', `${resolve}/src/.a/b.ts`, true],
  ['./src/*.ts', `${resolve}/src/a/b.ts`, false],
  [`${resolve}/src/*.ts`, `${resolve}/src/b.ts`, true],
  ['../shared/*.{ts,js}', `${home}/shared/a.js`, true],
  ['**/*.vue', '/elsewhere/a.vue', true],
  ['*.vue', '/elsewhere/a.vue', false],
  [undefined, '/a', true],
  [undefined, '\0virtual', false],
  [undefined, undefined, false],
])('%s against %j', (include, id, expected) => {
  expect(createFilter(include, null, { resolve })(id)).toBe(expected)
})

test('exclude wins, and a global expression answers alike each time', () => {
  const filter = createFilter([/\.ts$/g], '**/node_modules/**')
  expect(['/a.ts', '/a.ts', '/node_modules/a.ts'].map(filter)).toEqual([true, true, false])
})

test('resolve: false leaves globs as they are', () => {
  expect(createFilter('virtual:*', null, { resolve: false })('virtual:a')).toBe(true)
})
