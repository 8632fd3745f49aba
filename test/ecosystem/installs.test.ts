import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { REPOSITORY } from '../support/project.ts'
import { installedFile } from './support/app.ts'
import { PINS, readJson, WORKSPACE } from './support/installs.ts'

test.each(['templates', 'plugins', 'vite2'])(
  'in the %s install, the only vite is this build of Subito',
  (install) => {
    const { packages } = readJson(WORKSPACE, install, 'package-lock.json')
    expect(Object.keys(packages).filter((folder) => folder.endsWith('node_modules/vite'))).toEqual([
      'node_modules/vite',
    ])
    const vite = installedFile(install, 'vite')
    expect(fs.realpathSync(vite)).toBe(vite)
    expect(readJson(vite, 'package.json').name).toBe('subito')
    const entryIn = (folder) => fs.readFileSync(path.join(folder, 'dist/node/subito.cjs'), 'utf8')
    expect(entryIn(vite) === entryIn(REPOSITORY)).toBe(true)
    for (const [name, pin] of Object.entries(PINS[install])) {
      expect(readJson(installedFile(install, name), 'package.json').version, name).toBe(
        pin.split('@').at(-1),
      )
    }
  },
)

test('the compatibility page gives the pinned version of each plugin and package manager', () => {
  const lines = fs.readFileSync(path.join(REPOSITORY, 'docs/compatibility.md'), 'utf8').split('\n')
  const isFramework = ([name]) =>
    /^(?:@sveltejs\/kit|@react-router\/dev|astro|nuxt|storybook|vike|vitepress)$|start$|-rsc$|^@cloud/.test(
      name,
    )
  const frameworks = Object.values(PINS).flatMap(Object.entries).filter(isFramework)
  const missing = [PINS.templates, PINS.plugins, PINS.vite2, PINS.managers]
    .concat([3, 4, 5].map((major) => PINS[`vitest-${major}`]))
    .flatMap(Object.entries)
    .filter(([name]) => /vite|plugin|rollup|unocss|sonner|pnpm|yarn/.test(name))
    .concat(frameworks)
    .map(([name, pin]) => /^npm:(.+)@(.+)/.exec(pin)?.slice(1) ?? [name, pin])
    .filter(
      ([name, version]) =>
        !lines.some((line) => line.includes(`\`${name}\``) && line.includes(version)),
    )
  expect(missing).toEqual([])
})
