// Builds dist/. With --no-types it skips the declarations, which take most of the time.
import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { build } from 'esbuild'

const root = path.join(import.meta.dirname, '..')
const withTypes = !process.argv.includes('--no-types')
const common = { absWorkingDir: root, bundle: true, format: 'esm', logLevel: 'warning' }

for (const folder of ['node', 'client', ...(withTypes ? ['types'] : [])]) {
  fs.rmSync(path.join(root, 'dist', folder), { recursive: true, force: true })
}

await Promise.all([
  // Every chunk sits directly in dist/node: base/package-info.ts counts on that depth.
  build({
    ...common,
    entryPoints: {
      index: 'src/node/index.ts',
      internal: 'src/node/internal.ts',
      cli: 'src/node/cli/index.ts',
    },
    outdir: 'dist/node',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    splitting: true,
  }),
  build({
    ...common,
    entryPoints: {
      client: 'src/client/client.ts',
      env: 'src/client/env.ts',
      inspector: 'src/client/inspector/main.ts',
      pack: 'src/client/pack/runtime.ts',
      preload: 'src/client/build/preload.ts',
      'modulepreload-polyfill': 'src/client/build/modulepreload-polyfill.ts',
    },
    outdir: 'dist/client',
    outExtension: { '.js': '.mjs' },
    target: 'es2022',
    external: ['/@vite/*'],
    loader: { '.css': 'text' },
    logOverride: { 'unsupported-dynamic-import': 'silent' },
  }),
])

if (withTypes) {
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc')
  const flags = '--noEmit false --declaration --emitDeclarationOnly --outDir dist/types'.split(' ')
  execFileSync(process.execPath, [tsc, '-p', '.', ...flags], { cwd: root, stdio: 'inherit' })
}
