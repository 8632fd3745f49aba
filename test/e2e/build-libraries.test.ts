import path from 'node:path'
import { pathToFileURL } from 'node:url'
import vm from 'node:vm'
import { describe, expect, test } from 'vitest'
import { buildable, BUNDLERS, named } from '../support/build.ts'
import { runNode } from '../support/process.ts'

test('Rolldown names the format that it lacks', async () => {
  const project = buildable({ bundler: 'rolldown', playground: 'library' })
  const rollupOptions = { output: [{ format: 'system' }] }
  await expect(project.build({ build: { rollupOptions } })).rejects.toThrow('no system format')
})

describe.each(BUNDLERS)('a build by %s', (bundler) => {
  test('makes a library in four formats, with its CSS and no stray globals', async () => {
    const project = buildable({ bundler, playground: 'library' })
    await project.build()
    const files = project.built()
    expect(Object.keys(files)).toEqual([
      'badge.cjs',
      'badge.css',
      'badge.iife.js',
      'badge.js',
      'badge.umd.cjs',
    ])
    expect(files['badge.css']).toContain('.badge{')
    expect(files['badge.js']).toMatch(/@__PURE__/)
    const expected = '<span class="badge">Inbox: 3</span>'
    for (const name of ['badge.iife.js', 'badge.umd.cjs']) {
      const globals = {}
      vm.runInNewContext(files[name], globals)
      expect(Object.keys(globals), name).toEqual(['Badge'])
      expect(globals.Badge.badge({ count: 3 })).toBe(expected)
    }
    project.write(
      'use.js',
      `for (const name of ['badge.js', 'badge.cjs', 'badge.umd.cjs']) {
        const loaded = await import('./dist/' + name)
        console.log((loaded.default ?? loaded).badge({ count: 3 }))
      }`,
    )
    expect((await runNode(['use.js'], { cwd: project.root })).output).toBe(
      `${expected}\n`.repeat(3),
    )
  })

  test('makes a library of several entries, and refuses what a format cannot hold', async () => {
    const files = {
      'package.json': { name: 'pair' },
      'a.js': 'export const mode = process.env.NODE_ENV',
      'b.js': 'export const b = 2',
    }
    const project = buildable({ bundler, files })
    const entry = { first: 'a.js', second: 'b.js' }
    await project.build({ build: { lib: { entry } } })
    expect(Object.keys(project.built())).toEqual([
      'first.js',
      'first.mjs',
      'second.js',
      'second.mjs',
    ])
    expect(project.built()['first.mjs']).toContain('process.env.NODE_ENV')
    await expect(project.build({ build: { lib: { entry, formats: ['umd'] } } })).rejects.toThrow(
      'holds one entry',
    )
    await expect(project.build({ build: { lib: { entry: 'a.js' } } })).rejects.toThrow('lib.name')
  })

  test('makes an SSR bundle that leaves packages to Node', async () => {
    const files = {
      'server.ts': `import { sep } from 'node:path'
        import { upperFirst } from 'lodash-es'
        export const render = async () => [sep, upperFirst('ssr'), import.meta.env.SSR, (await import('./src/pages/chart.ts')).render()]`,
    }
    const project = buildable({ bundler, playground: 'code-splitting', files })
    await project.build({ build: { ssr: 'server.ts' } })
    expect(project.built()['server.js']).toMatch(/from ['"]lodash-es['"]/)
    expect(named(project.built(), /\.css$/)).toBeUndefined()
    const { render } = await import(pathToFileURL(project.pathOf('dist/server.js')).href)
    expect(await render()).toEqual([
      path.sep,
      'Ssr',
      true,
      '<p class="chart">chart: 25 per cent</p>',
    ])
    await expect(project.build({ build: { ssr: true } })).rejects.toThrow('starts from a script')
  })
})
