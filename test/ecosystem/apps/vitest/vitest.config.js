import { defineConfig } from 'vitest/config'

const project = (name, test) => ({ extends: true, test: { name, ...test } })

export default defineConfig({
  define: { __FLAVOUR__: '"plain"' },
  resolve: { alias: { '@': `${import.meta.dirname}/src` } },
  plugins: [
    {
      name: 'answer',
      resolveId: (id) => (id === 'virtual:answer' ? '\0answer' : null),
      load: (id) => (id === '\0answer' ? 'export default 42' : null),
    },
  ],
  test: {
    css: true,
    coverage: { include: ['src/math.ts', 'src/unused.ts'], reporter: 'json-summary' },
    projects: [
      project('node', { include: ['specs/node/*.spec.ts'] }),
      project('threads', { include: ['specs/node/mocks.spec.ts'], pool: 'threads' }),
      project('vm', { include: ['specs/node/mocks.spec.ts'], pool: 'vmThreads' }),
      project('jsdom', { include: ['specs/{dom,built-ins}.spec.ts'], environment: 'jsdom' }),
      project('happy-dom', { include: ['specs/dom.spec.ts'], environment: 'happy-dom' }),
    ],
  },
})
