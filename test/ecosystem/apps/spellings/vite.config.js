import { transformWithOxc } from 'vite'
import { reactRefreshWrapperPlugin } from 'vite/internal'

const vite2 = {
  name: 'vite-2',
  transformIndexHtml: {
    enforce: 'pre',
    transform: (html) =>
      html.replace('</body>', '<script type="module" src="/src/early.js"></script></body>'),
  },
  configureServer({ app }) {
    app.use('/from-app', (request, response) => response.end('server.app'))
  },
}

const vite7 = {
  name: 'vite-7',
  configEnvironment: (name) => ({ define: { HOOKED_ENVIRONMENT: JSON.stringify(name) } }),
  applyToEnvironment: ({ name }) => name === 'client',
  transform: (code, id) =>
    id.endsWith('/main.js') ? code.replace('%applied%', 'to the client') : null,
  hotUpdate({ file }) {
    if (!file.endsWith('/quiet.js')) return
    this.environment.hot.send('quiet-edit', this.environment.name)
    return []
  },
}

const serverOnly = {
  name: 'server-only',
  enforce: 'pre',
  applyToEnvironment: ({ name }) => name === 'ssr',
  transform: (code) => code.replace('%applied%', 'to the server'),
}

const vite8 = {
  name: 'vite-8',
  transform: (code, id) =>
    id.endsWith('.typed') ? transformWithOxc(code, id, { lang: 'ts' }) : null,
}

export default {
  alias: { '@parts': '/src/parts' },
  server: { force: true },
  environments: {
    client: { define: { OWN_ENVIRONMENT: '"client"' } },
    ssr: { define: { OWN_ENVIRONMENT: '"ssr"' } },
  },
  define: { INTERNAL: JSON.stringify(typeof reactRefreshWrapperPlugin) },
  oxc: { jsx: { runtime: 'classic', pragma: 'describeTag' } },
  optimizeDeps: {
    rolldownOptions: {
      plugins: [{ name: 'mark', transform: (code) => `globalThis.preBundled = true;${code}` }],
    },
  },
  build: { rolldownOptions: { output: { entryFileNames: 'named-by-rolldown-options.js' } } },
  plugins: [vite2, vite7, serverOnly, vite8],
}
