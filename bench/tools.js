// The tools under test. Each is installed outside the checkout, as a user would install it.
import { execFileSync, execSync } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'

export const WORK_FOLDER = path.join(os.tmpdir(), 'subito-bench')

const LIBRARIES = {
  '@emotion/react': '11.14.0',
  '@emotion/styled': '11.14.1',
  '@mui/icons-material': '9.6.0',
  '@mui/material': '9.6.0',
  antd: '6.7.4',
  'date-fns': '4.4.0',
  echarts: '6.1.0',
  'lodash-es': '4.18.1',
  react: '19.3.1',
  'react-dom': '19.3.1',
  'react-is': '19.3.1',
  'react-router': '7.18.7',
  recharts: '3.11.3',
  vue: '3.5.48',
  zod: '4.6.7',
}
const VITE_PLUGINS = { '@vitejs/plugin-react': '6.3.1', '@vitejs/plugin-vue': '6.1.2' }
const BUILT_ON_VITE = {
  '@lucide/svelte': '1.92.0',
  '@react-router/dev': '7.18.7',
  '@react-router/node': '7.18.7',
  '@sveltejs/kit': '2.70.4',
  '@sveltejs/vite-plugin-svelte': '7.3.3',
  isbot: '5.2.5',
  svelte: '5.61.1',
  vitest: '4.1.12',
}

const INSTALLS = {
  subito: { ...VITE_PLUGINS, ...BUILT_ON_VITE, rolldown: '1.5.1' },
  vite8: { ...VITE_PLUGINS, ...BUILT_ON_VITE, vite: '8.4.4' },
  vite7: { ...VITE_PLUGINS, '@vitejs/plugin-react': '5', vite: '7' },
  rsbuild: {
    '@rsbuild/core': '2.3.10',
    '@rsbuild/plugin-react': '2.1.1',
    '@rsbuild/plugin-vue': '1.2.9',
  },
}

function likeVite(name, install, { bin = 'vite/bin/vite.js', options = '', ...roles } = {}) {
  return {
    name,
    install,
    bin,
    serves: true,
    ...roles,
    devArguments: (port) => ['--host', '127.0.0.1', '--port', String(port), '--strictPort'],
    config: (framework) => ({
      'vite.config.ts': `import plugin from '@vitejs/plugin-${framework}'
import { defineConfig } from 'vite'

export default defineConfig({ plugins: [plugin()], ${options} })
`,
    }),
  }
}

const SUBITO_BIN = 'vite/bin/subito.js'

export const TOOLS = {
  subito: likeVite('Subito', 'subito', { bin: SUBITO_BIN }),
  'subito-rolldown': likeVite('Subito, Rolldown', 'subito', {
    bin: SUBITO_BIN,
    options: "build: { bundler: 'rolldown' }",
    serves: false,
  }),
  vite8: likeVite('Vite 8', 'vite8', { isDevPeer: true }),
  'vite8-bundled': likeVite('Vite 8, bundled', 'vite8', {
    options: 'experimental: { bundledDev: true }',
    isDevPeer: true,
  }),
  rsbuild: {
    name: 'Rsbuild',
    install: 'rsbuild',
    bin: '@rsbuild/core/bin/rsbuild.js',
    serves: true,
    isDevPeer: true,
    addsScriptTag: true,
    devArguments: (port) => ['dev', '--host', '127.0.0.1', '--port', String(port)],
    config(framework, entry) {
      const plugin = framework === 'react' ? 'pluginReact' : 'pluginVue'
      return {
        'rsbuild.config.ts': `import { defineConfig } from '@rsbuild/core'
import { ${plugin} } from '@rsbuild/plugin-${framework}'

export default defineConfig({
  plugins: [${plugin}()],
  source: { entry: { index: '${entry}' } },
  html: { template: './index.html' },
  performance: { buildCache: process.env.NODE_ENV === 'development' },
})
`,
      }
    },
  },
  vite7: likeVite('Vite 7', 'vite7', { serves: false }),
}

/** Installs a tool's packages unless they are there. Subito is packed anew each time. */
export function install(name) {
  const folder = path.join(WORK_FOLDER, name)
  fs.mkdirSync(folder, { recursive: true })
  const manifest = { private: true, dependencies: { ...LIBRARIES, ...INSTALLS[name] } }
  if (name === 'subito') {
    const pack = `npm pack --ignore-scripts --silent --pack-destination ${JSON.stringify(folder)}`
    const packed = execSync(pack, { cwd: path.join(import.meta.dirname, '..'), encoding: 'utf8' })
    manifest.dependencies.vite = `file:${packed.trim().split('\n').at(-1)}`
    manifest.overrides = { vite: '$vite' }
    for (const stale of [
      'node_modules/vite',
      'node_modules/.package-lock.json',
      'package-lock.json',
    ]) {
      fs.rmSync(path.join(folder, stale), { recursive: true, force: true })
    }
  }
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest, null, 2))
  execSync('npm install --prefer-offline --ignore-scripts --loglevel error', {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  // The apps share these packages as the members of a workspace do.
  fs.writeFileSync(path.join(folder, 'pnpm-workspace.yaml'), '')
}

/** Another checkout of an install's workspace, with packages of its own and no apps yet. */
export function checkOutAgain(name) {
  const [first, second] = [name, `${name}-second`].map((each) => path.join(WORK_FOLDER, each))
  fs.rmSync(second, { recursive: true, force: true })
  fs.mkdirSync(second)
  const names = ['node_modules', 'package.json', 'pnpm-workspace.yaml']
  execFileSync('cp', ['-RPl', ...names, second], { cwd: first })
}

export function installedVersion({ install: name, bin }) {
  const manifest = path.join(
    WORK_FOLDER,
    name,
    'node_modules',
    bin.split('/bin/')[0],
    'package.json',
  )
  return JSON.parse(fs.readFileSync(manifest, 'utf8')).version
}
