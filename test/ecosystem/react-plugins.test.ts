import { expect, test } from 'vitest'
import { describeInstalledApp, expectCounter, withoutReload } from './support/app.ts'

describeInstalledApp('react', { install: 'plugins' }, (app) => {
  test('@vitejs/plugin-react 5', () => expectCounter(app, '#count', 'src/App.jsx', 'Clicks'))

  test('@mdx-js/rollup', async () => {
    await expect.poll(() => app.text('h1')).toBe('Sum 3')
    if (!app.isDev) return
    app.edit('src/post.mdx', '1 + 2', '2 + 2')
    await expect.poll(() => app.text('h1')).toBe('Sum 4')
  })

  test('vite-plugin-svgr', async () => {
    expect(await app.page.getAttribute('svg#dot > circle', 'r')).toBe('7')
  })

  test('vite-tsconfig-paths', () => expect.poll(() => app.text('#paths')).toBe('Through tsconfig'))

  test('rollup-plugin-external-globals', async () => {
    await expect.poll(() => app.text('#global')).toBe('Hello from the host, React')
  })

  test('@tailwindcss/vite', async () => {
    await expect.poll(() => app.style('#tailwind', 'padding-top')).toBe('13px')
    expect(await app.style('#tailwind', 'color')).toBe('rgb(4, 5, 6)')
    if (!app.isDev) return
    await withoutReload(app, async () => {
      app.edit('src/App.jsx', 'p-[13px]', 'p-[17px]')
      await expect.poll(() => app.style('#tailwind', 'padding-top')).toBe('17px')
    })
  })
})

describeInstalledApp('react-swc', { install: 'plugins' }, (app) => {
  test('@vitejs/plugin-react-swc', () => expectCounter(app, '#count', 'src/App.tsx', 'Clicks'))
})

describeInstalledApp('react-compiler', { install: 'plugins-8' }, (app) => {
  test('`compiler: true` spares a child its second render', async () => {
    await app.page.click('button')
    await expect.poll(() => app.text('button')).toBe('Clicks 1')
    expect(app.logs.filter((log) => log === 'caption rendered')).toHaveLength(1)
    if (!app.isDev) return
    app.edit('Counter.tsx', 'Clicks', 'Taps')
    await expect.poll(() => app.text('button')).toBe('Taps 1')
  })
})
