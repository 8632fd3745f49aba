// Builds dist/. With --no-types it skips the declarations, which take most of the time.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { build } from 'esbuild'
import { buildNode } from './build-node.js'

const root = path.join(import.meta.dirname, '..')
const withTypes = !process.argv.includes('--no-types')

for (const folder of ['node', 'client', ...(withTypes ? ['types'] : [])]) {
  fs.rmSync(path.join(root, 'dist', folder), { recursive: true, force: true })
}

await Promise.all([
  buildNode(root),
  build({
    absWorkingDir: root,
    bundle: true,
    format: 'esm',
    logLevel: 'warning',
    entryPoints: {
      client: 'src/client/client.ts',
      env: 'src/client/env.ts',
      inspector: 'src/client/inspector/main.ts',
      pack: 'src/client/pack/runtime.ts',
      'native-claim': 'src/client/pack/native-claim.ts',
      preload: 'src/client/build/preload.ts',
      'modulepreload-polyfill': 'src/client/build/modulepreload-polyfill.ts',
    },
    outdir: 'dist/client',
    outExtension: { '.js': '.mjs' },
    target: 'es2022',
    // The pack runtime hands the options of an `import()` on, which esbuild would drop.
    supported: { 'import-attributes': true },
    loader: { '.css': 'text' },
    logOverride: { 'unsupported-dynamic-import': 'silent' },
  }),
])

// The store's version. Results of one build never serve another.
const digest = createHash('sha256')
for (const folder of ['dist/node', 'dist/client'])
  for (const name of fs.readdirSync(path.join(root, folder)).sort())
    digest.update(fs.readFileSync(path.join(root, folder, name)))
fs.writeFileSync(path.join(root, 'dist/node/build-digest.txt'), digest.digest('hex').slice(0, 16))

if (withTypes) {
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc')
  const flags = '--noEmit false --declaration --emitDeclarationOnly --outDir dist/types'.split(' ')
  execFileSync(process.execPath, [tsc, '-p', '.', ...flags], { cwd: root, stdio: 'inherit' })
}
