import { build } from 'esbuild'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createBundleIds } from '../../src/node/optimizer/bundle-ids.ts'
import { restoreNames } from '../../src/node/optimizer/bundling/original-names.ts'
import { applyInteropRule } from '../../src/node/optimizer/bundling/output-edits.ts'
import {
  markerCode,
  readChunk,
  ROOT,
  rootCode,
} from '../../src/node/optimizer/bundling/read-chunk.ts'
import { cacheKeyOf } from '../../src/node/optimizer/cache/cache-key.ts'
import { groupByPackage } from '../../src/node/optimizer/package-groups.ts'
import { isExcluded } from '../../src/node/optimizer/selection.ts'
import { createProject } from '../support/project.ts'

/** What the pinned esbuild makes of these files, each with its marker. The first is the entry. */
async function bundle(files) {
  const keys = Object.keys(files)
  const load = ({ path }) => ({
    contents:
      path in files ? files[path] + markerCode(keys.indexOf(path), path) : rootCode([keys[0]]),
  })
  const setup = ({ onResolve, onLoad }) => {
    onResolve({ filter: /^/ }, ({ path }) => ({
      path: path.replace('subito:', ''),
      namespace: 'subito',
    }))
    onLoad({ filter: /^/ }, load)
  }
  const options = { bundle: true, format: 'esm', write: false, metafile: true }
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: [ROOT],
    plugins: [{ name: 'files', setup }],
  })
  return { output: outputFiles[0].text, inputs: Object.keys(metafile.inputs), keys }
}

describe("esbuild's output", () => {
  const files = {
    main: `import old from 'old'; export * from 'old'; export { old as "a b" }
      export class Money { static zero = new Money() }`,
    old: 'exports.word = 1',
  }

  test('gives each file its function and its exports, with every line in its place', async () => {
    const { output, keys } = await bundle(files)
    const { files: held, code } = readChunk(output, keys, () => false)
    expect(held.get('old')).toEqual({ run: 'require_old' })
    expect(held.get('main')).toMatchObject({
      run: 'init_main',
      exports: [
        ['Money', 'Money'],
        ['a b', 'import_old', 'default'],
      ],
      stars: ['old'],
    })
    expect(code.split('\n')).toHaveLength(output.split('\n').length)
  })

  test('gets our rule for default imports, and the names of its classes', async () => {
    const { output, inputs } = await bundle(files)
    expect(applyInteropRule(output, inputs)).not.toContain('isNodeMode ||')
    expect(restoreNames(output, inputs, () => files.main)).toContain('{ value: "Money" }')
  })

  test('is refused where it has another form', async () => {
    const { output, inputs, keys } = await bundle(files)
    const changed = (from) => output.replaceAll(from, 'changed')
    expect(() => readChunk(changed('Promise.resolve'), keys, () => false)).toThrow('a marker')
    expect(() => applyInteropRule(changed('isNodeMode ||'), inputs)).toThrow('helper for CommonJS')
    expect(() => applyInteropRule(changed('// subito'), inputs)).toThrow('comments')
  })
})

describe('packages in one batch', () => {
  const namesOf = (manifests) => {
    const dependencies = Object.keys(manifests).map((name) => ({
      name,
      file: `/node_modules/${name}/a.js`,
    }))
    const around = (folder) => ({
      manifest: { name: folder.slice(14), ...manifests[folder.slice(14)] },
    })
    return groupByPackage(dependencies, { around }).map((group) => group.map(({ name }) => name))
  }

  test('get a bundle each, after those that they need', () => {
    const manifests = {
      a: { dependencies: { b: '1' } },
      b: { peerDependencies: { c: '1' } },
      c: {},
    }
    expect(namesOf(manifests)).toEqual([['c'], ['b'], ['a']])
  })

  test('share bundles when they are very many and small', () => {
    const small = Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`p${at}`, {}]))
    const groups = namesOf({ ...small, large: { dependencies: { p1: '1' } } })
    expect(groups.map((group) => group.length)).toEqual([100, 50, 1])
  })
})

test('an excluded name takes its subpaths along, and no other package', () => {
  const names = ['a', 'a/b', 'ab', '@s/c', '@s/d']
  expect(names.filter((name) => isExcluded(name, { exclude: ['a', '@s/c'] }))).toEqual([
    'a',
    'a/b',
    '@s/c',
  ])
})

test('an id holds its name, version and chunk, and the version its checkout', () => {
  const idsAt = (root) => createBundleIds({ root, cacheDir: `${root}/.vite` })
  const ids = idsAt('/app')
  const file = { name: '@s_a', version: ids.versionOf({ hash: 'abc' }), chunkOf: 'abc' }
  expect(ids.parse(ids.format(...Object.values(file)))).toEqual(file)
  expect(ids.resolve('/.vite/deps/b.js', undefined).name).toBe('b')
  expect(ids.parse('/app/.vite/deps/../b.js')).toBeUndefined()
  expect(idsAt('/other').versionOf({ hash: 'abc' })).not.toBe(file.version)
})

test('the key is the same in another checkout, unless plugins take part', () => {
  const keyOf = (optimizeDeps) => {
    const { root, dispose } = createProject({ files: { 'package.json': {} } })
    onTestFinished(dispose)
    const resolve = { alias: [{ find: '@', replacement: `${root}/src` }] }
    return cacheKeyOf({ root, cacheDir: `${root}/.vite`, resolve, plugins: [], optimizeDeps })
  }
  const withPlugin = { esbuildOptions: { plugins: [{ name: 'patch' }] } }
  expect(keyOf({})).toBe(keyOf({}))
  expect(keyOf({})).not.toBe(keyOf({ exclude: ['a'] }))
  expect(keyOf(withPlugin)).not.toBe(keyOf(withPlugin))
})
