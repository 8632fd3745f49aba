import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { runNode } from '../support/process.ts'
import { createProject, REPOSITORY } from '../support/project.ts'

const SAMPLE = `
import react from '@vitejs/plugin-react'
import vue from '@vitejs/plugin-vue'
import * as vite from 'vite'

const own: vite.Plugin = {
  name: 'own',
  transform: {
    filter: { id: /\\.csv$/ },
    handler(code, id, options) {
      return options?.ssr || this.environment.name === 'ssr' ? null : { code: code + id, map: null }
    },
  },
  configureServer(server) {
    server.middlewares.use((req, res) => vite.send(req, res, '', 'js'))
  },
  hotUpdate: ({ modules }) => modules.filter((node) => node.importers.size > 0),
}
export default vite.defineConfig(({ mode }) => ({
  plugins: [react(), vue(), mode === 'test' && own],
  server: { pack: 'auto', proxy: { '/api': vite.loadEnv(mode, '.').VITE_API } },
}))
// @ts-expect-error
vite.defineConfig({ build: { outdir: 'x' } })

const config = await vite.resolveConfig({ customLogger: vite.createLogger('warn') }, 'serve')
const server: vite.ViteDevServer = await (await vite.createServer({ configFile: false })).listen()
const texts: (string | undefined)[] = [
  server.resolvedUrls?.local[0],
  (await server.environments.ssr.transformRequest('/a.js'))?.code,
  (await server.pluginContainer.resolveId('a'))?.id,
  (await vite.preview()).resolvedUrls?.network[0],
  (await vite.optimizeDeps(config)).optimized.a.src,
  (await vite.loadConfigFromFile({ command: 'build', mode: 'test' }))?.path,
  (await vite.transformWithEsbuild('', 'a.ts')).code,
  (await vite.preprocessCSS('', 'a.css', config)).code,
  vite.searchForWorkspaceRoot(vite.normalizePath('.')),
]
texts.filter(vite.createFilter(/a/))
// @ts-expect-error
await server.reloadModule('/a.js')
// @ts-expect-error
await vite.build({ build: { minify: 'other' } })
`

test("the package's declarations fit the API, and the official plugins", async () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    skipLibCheck: true,
  }
  const project = createProject({
    files: { 'tsconfig.json': { compilerOptions }, 'sample.ts': SAMPLE },
  })
  onTestFinished(project.dispose)
  const tsc = path.join(REPOSITORY, 'node_modules/typescript/bin/tsc')
  expect(await runNode([tsc], { cwd: project.root })).toEqual({ code: 0, output: '' })
})

test("they bring Node's types to a project that lists none", async () => {
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', types: [] }
  const project = createProject({
    files: {
      'tsconfig.json': { compilerOptions: { ...compilerOptions, skipLibCheck: true } },
      'vite.config.ts': `import path from 'path'
        import { defineConfig } from 'vite'
        export default defineConfig({
          root: path.resolve(process.cwd(), import.meta.dirname),
          css: { transformer: 'lightningcss', lightningcss: { visitor: { Url: (url) => url } } },
        })`,
    },
  })
  onTestFinished(project.dispose)
  const tsc = path.join(REPOSITORY, 'node_modules/typescript/bin/tsc')
  expect(await runNode([tsc], { cwd: project.root })).toEqual({ code: 0, output: '' })
})
