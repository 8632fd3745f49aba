import { describe, expect, test } from 'vitest'
import { runNode } from '../support/process.ts'
import { copyApp, describeInstalledApp, installedFile, withoutReload } from './support/app.ts'
import { IS_CI_SUBSET, PINS, readJson } from './support/installs.ts'

const install = 'templates'

/** `%` stands for `js` or `ts`. An edit to the counter's file keeps its state, the page, or neither. */
const FRAMEWORKS = {
  vanilla: { counter: 'src/counter.%', sheet: 'src/style.css', keeps: 'nothing' },
  vue: { counter: 'src/components/HelloWorld.vue', sheet: 'src/style.css', keeps: 'state' },
  react: { counter: 'src/App.%x', sheet: 'src/index.css', keeps: 'state' },
  preact: { counter: 'src/app.%x', sheet: 'src/index.css', keeps: 'state' },
  lit: { counter: 'src/my-element.%', sheet: 'src/index.css', keeps: 'nothing' },
  svelte: { counter: 'src/lib/Counter.svelte', sheet: 'src/app.css', keeps: 'page' },
  solid: { counter: 'src/App.%x', sheet: 'src/index.css', keeps: 'page' },
}

// Later versions of the Solid template are for Solid 2, whose plugin needs Vite 8 itself.
const sourceOf = (name) =>
  installedFile(install, `create-vite${name.startsWith('solid') ? '-9.3' : ''}/template-${name}`)

for (const [framework, { counter, sheet, keeps }] of Object.entries(FRAMEWORKS)) {
  for (const language of IS_CI_SUBSET ? ['ts'] : ['js', 'ts']) {
    const name = language === 'ts' ? `${framework}-ts` : framework
    describeInstalledApp(name, { install, folder: sourceOf(name) }, (app) => {
      const button = (text) => app.page.getByRole('button', { name: text })

      test('renders with its styles and images, and counts', async () => {
        await button('Count is 0').click()
        await button('Count is 1').waitFor()
        await expect.poll(() => app.style('html', 'color-scheme')).toBe('light dark')
        const loaded = await app.page
          .locator('img')
          .evaluateAll((images) => Promise.all(images.map((image) => image.decode())))
        expect(loaded.length).toBeGreaterThan(2)
      })

      test.runIf(app.isDev)('hot-updates a stylesheet', async () => {
        app.write(sheet, `${app.read(sheet)}\nbody { outline-color: rgb(1, 2, 3) }`)
        await expect.poll(() => app.style('body', 'outline-color')).toBe('rgb(1, 2, 3)')
        expect(await button('Count is 1').count()).toBe(1)
      })

      test.runIf(app.isDev)(`shows an edit to the counter, and keeps: ${keeps}`, async () => {
        const edit = async () => {
          app.edit(counter.replace('%', language), 'Count is', 'Total is')
          await button(`Total is ${keeps === 'state' ? 1 : 0}`).waitFor()
        }
        await (keeps === 'nothing' ? edit() : withoutReload(app, edit))
      })
    })
  }
}

describe('types', () => {
  const typescript = (major) => installedFile(install, `typescript${major === '7' ? '-7' : ''}`)
  const tsc = `${typescript('7')}/bin/tsc`

  /** The commands of the template's `check` or `build` script, without `vite build`. */
  function typeChecksOf(root) {
    const { scripts, devDependencies } = readJson(root, 'package.json')
    const programs = {
      tsc: `${typescript(/\d+/.exec(devDependencies.typescript)[0])}/bin/tsc`,
      'vue-tsc': installedFile(install, 'vue-tsc/bin/vue-tsc.js'),
      'svelte-check': installedFile(install, 'svelte-check/bin/svelte-check'),
    }
    return (scripts.check ?? scripts.build)
      .split(' && ')
      .filter((command) => command !== 'vite build')
      .map((command) => command.split(' '))
      .map(([program, ...args]) => [programs[program], ...args])
  }

  test.each(Object.keys(FRAMEWORKS))('%s-ts passes its own type check', async (framework) => {
    const { root } = copyApp(install, sourceOf(`${framework}-ts`))
    const checks = typeChecksOf(root)
    expect(checks).not.toEqual([])
    for (const command of checks) {
      const { code, output } = await runNode(command, { cwd: root })
      expect(code, output).toBe(0)
    }
  })

  // The templates set skipLibCheck, under which a broken declaration silently becomes `any`.
  test('our declarations are whole, and reject mistakes', async () => {
    const app = copyApp(install, sourceOf('vanilla-ts'))
    app.write(
      'mistakes.ts',
      `import { createServer, defineConfig } from 'vite'
      import 'vite/internal'
      import logo from './logo.svg'
      defineConfig({ server: { port: 'high' } })
      ;(await createServer()).middlewares.missing()
      logo.toFixed()
      import.meta.env.DEV.trim()`,
    )
    const flags = '--ignoreConfig --noEmit --strict --module nodenext --types node,vite/client'
    const { output } = await runNode([tsc, ...flags.split(' '), 'mistakes.ts'], { cwd: app.root })
    const places = [...output.matchAll(/^(\S+)\((\d+),\d+\): error/gm)].map(
      ([, f, n]) => `${f}:${n}`,
    )
    expect(places, output).toEqual([4, 5, 6, 7].map((line) => `mistakes.ts:${line}`))
  })
})

test('the install has every package that a template asks for, but for its linter', () => {
  for (const name of Object.keys(FRAMEWORKS).flatMap((each) => [each, `${each}-ts`])) {
    const { dependencies, devDependencies } = readJson(sourceOf(name), 'package.json')
    const missing = Object.keys({ ...dependencies, ...devDependencies }).filter(
      (wanted) => !['vite', 'oxlint', ...Object.keys(PINS.templates)].includes(wanted),
    )
    expect(missing, name).toEqual([])
  }
})
