// What a build leaves out, and what it says about the rest.
import { describe, expect, test } from 'vitest'
import { buildable, BUNDLERS } from '../support/build.ts'
import { packageFiles } from '../support/packages.ts'
import { runNode } from '../support/process.ts'

const PAGE = '<script type="module" src="/main.js"></script>'
const codeOf = (project) => Object.values(project.built()).join('\n')

describe.each(BUNDLERS)('%s', (bundler) => {
  test('exports that a dynamic import does not use are shaken', async () => {
    const uses = [
      '(await import(M)).a()',
      'console.log((await import(M)).a)',
      '{ const { a } = await import(M); a() }',
      'import(M).then(({ a }) => a())',
      'import(M).then((m) => m.a())',
    ]
    const files = { 'index.html': PAGE, 'main.js': '' }
    uses.forEach((use, n) => {
      files['main.js'] += `${use.replace('M', `'./m${n}.js'`)};\n`
      files[`m${n}.js`] =
        `export function a() { console.log('used${n}') }; export const b = () => 'spare${n}'`
    })
    files['main.js'] += `(await import('./self.js')).a()`
    files['self.js'] = `export function a() { console.log(this.b) }; export const b = 'by this'`
    const project = buildable({ bundler, files })
    await project.build()
    expect(codeOf(project).match(/used\d/g)).toHaveLength(uses.length)
    expect(codeOf(project).match(/spare\d/g)).toBeNull()
    if (bundler === 'rollup') expect(codeOf(project)).toContain('by this')
  })

  test('a server bundle drops unused built-ins, and runs without an absent package', async () => {
    const files = {
      'server.js': `import fs from 'node:fs'; import { EOL } from 'os'; import { sep } from 'node:path'
        import 'effect'; import one from 'guarded'
        console.log(sep.length + one)`,
      ...packageFiles('effect', { 'index.js': 'console.log("effect")' }),
      ...packageFiles('guarded', {
        'index.js': 'module.exports = global.no ? require("absent") : 1',
      }),
    }
    const project = buildable({ bundler, files })
    await project.build({ build: { ssr: 'server.js' }, ssr: { noExternal: ['guarded'] } })
    expect(codeOf(project)).not.toMatch(/["'](?:node:fs|os)["']/)
    const ran = await runNode(['dist/server.js'], { cwd: project.root })
    expect(ran).toEqual({ code: 0, output: 'effect\n2\n' })
  })

  test('terser fills the name cache that it was given', async () => {
    const files = { 'index.html': PAGE, 'main.js': 'window.a = { _secret: 1 }' }
    const project = buildable({ bundler, files })
    const nameCache = {}
    const terserOptions = { nameCache, mangle: { properties: { regex: /^_/ } } }
    await project.build({ build: { minify: 'terser', terserOptions } })
    expect(Object.keys(nameCache.props.props)).toEqual(['$_secret'])
  })

  test('a dynamic import that splits nothing off gets one warning', async () => {
    const files = {
      'index.html': PAGE,
      'main.js': `import { a } from './both.js'; console.log(a, import('./both.js'), import('./lazy.js'))`,
      'both.js': 'export const a = Math.random()',
      'lazy.js': 'export const b = 1',
    }
    const project = buildable({ bundler, files })
    await project.build()
    expect(project.output().match(/^.*dynamically.*$/gm)).toEqual([
      expect.stringContaining(
        'both.js is imported dynamically by main.js, and statically by main.js',
      ),
    ])
  })

  test('malformed HTML gets a warning with its place, and harmless slips get none', async () => {
    const build = async (html) => {
      const project = buildable({ bundler, files: { 'index.html': PAGE + html, 'main.js': '' } })
      await project.build()
      return project.output()
    }
    expect(await build('\n<p class="a>text</p>')).toMatch(/HTML is malformed[^]*index\.html:2:/)
    expect(await build('<div/><a b="1"c="2" b=3 href="?a&copy">')).not.toContain('malformed')
  })
})
