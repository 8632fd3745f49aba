import http from 'node:http'
import { expect, test } from 'vitest'
import { nearestName } from '../../src/node/base/nearest-name.ts'
import { mistypedOptions } from '../../src/node/config/check-options.ts'
import { mergeAlias, mergeConfig } from '../../src/node/config/merge.ts'

test('mergeConfig joins arrays, merges objects, skips empty overrides and changes no argument', () => {
  const base = { base: '/a/', plugins: [1], build: { outDir: 'a', target: 'es2020' } }
  const before = structuredClone(base)
  expect(
    mergeConfig(base, { base: undefined, plugins: 2, build: { outDir: 'b', target: null } }),
  ).toEqual({
    base: '/a/',
    plugins: [1, 2],
    build: { outDir: 'b', target: 'es2020' },
  })
  expect(base).toEqual(before)
  expect(() => mergeConfig(() => ({}), {})).toThrow('Call a config function first')
})

test('mergeConfig knows the options that do not merge plainly', () => {
  const server = http.createServer()
  const merged = mergeConfig(
    {
      assetsInclude: '*.a',
      ssr: { noExternal: 'a', external: ['a'] },
      server: { allowedHosts: true, https: { key: 'k' }, hmr: { server: http.createServer() } },
      worker: { plugins: () => [1] },
    },
    {
      assetsInclude: /b/,
      ssr: { noExternal: /b/, external: true },
      server: { allowedHosts: ['a'], https: true, hmr: { server } },
      worker: { plugins: () => [2] },
    },
  )
  expect(merged).toMatchObject({
    assetsInclude: ['*.a', /b/],
    ssr: { noExternal: ['a', /b/], external: true },
    server: { allowedHosts: true, https: { key: 'k' } },
  })
  expect(merged.server.hmr.server).toBe(server)
  expect(merged.worker.plugins()).toEqual([1, 2])
})

test('later aliases win', () => {
  expect(mergeAlias({ a: '1', b: '1' }, { a: '2' })).toEqual({ a: '2', b: '1' })
  const merged = mergeConfig(
    { resolve: { alias: { '@/': '/src/' } } },
    { resolve: { alias: [{ find: /^x/, replacement: 'y' }] } },
  )
  expect(merged.resolve.alias).toEqual([
    { find: /^x/, replacement: 'y' },
    { find: '@', replacement: '/src' },
  ])
})

test.each([
  ['outdir', 'outDir'],
  ['prot', 'port'],
  ['sourcemaps', 'sourcemap'],
  ['test', undefined],
  ['ab', undefined],
])('the nearest name to %s is %s', (typed, meant) => {
  expect(nearestName(typed, ['root', 'port', 'outDir', 'sourcemap', 'as'])).toBe(meant)
})

test("mistyped options are named, and plugins' keys are not", () => {
  const config = {
    plugin: [],
    port: 3000,
    build: { outdir: 'x', lib: { filename: 'x' }, rollupOptions: { inpt: '' }, ownKey: 1 },
    environments: { ssr: { resolve: { noexternal: true } } },
    define: { bas: '1' },
    test: {},
    ssg: {},
    ssgOptions: {},
    pwa: {},
    lint: {},
    vitePlugin: {},
  }
  expect(mistypedOptions(config)).toEqual([
    'Unknown option `plugin`: did you mean `plugins`?',
    'Unknown option `port`: did you mean `server.port`?',
    'Unknown option `build.outdir`: did you mean `outDir`?',
    'Unknown option `build.lib.filename`: did you mean `fileName`?',
    'Unknown option `environments.ssr.resolve.noexternal`: did you mean `noExternal`?',
  ])
})
