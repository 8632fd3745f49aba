// Builds dist/node as one CommonJS file behind a few small ES modules. Node spends most of a start
// on finding and linking files, and in CommonJS a part that is imported on first use stays lazy.
import fs from 'node:fs'
import path from 'node:path'
import { init, parse } from 'es-module-lexer'
import { build } from 'esbuild'

const ENTRIES = {
  index: 'index.ts',
  internal: 'internal.ts',
  cli: 'cli/index.ts',
}

/** Needed on every start, and so inlined although users install them too: for types, or on demand. */
const INLINED_DEPENDENCIES = ['@jridgewell/trace-mapping', 'chokidar', 'magic-string', 'picomatch']

const FROM_CODE_CACHE =
  "require('./code-cache.cjs').requireCompiled(require.resolve('./subito.cjs'), (...args) => import(args[0], args[1]))"

/** A function can call `import()` only if the code that made it can: see `withHostImport`. */
const EVALUATOR_APART = {
  name: 'evaluator-apart',
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/evaluator\.ts$/ }, ({ resolveDir }) =>
      path.basename(resolveDir) === 'runner'
        ? { path: './runner-evaluator.cjs', external: true }
        : undefined,
    ),
}

export async function buildNode(root) {
  const { dependencies, peerDependencies } = JSON.parse(
    fs.readFileSync(path.join(root, 'package.json'), 'utf8'),
  )
  const installed = Object.keys({ ...dependencies, ...peerDependencies })
  const common = {
    absWorkingDir: root,
    platform: 'node',
    target: 'node20.19',
    bundle: true,
    metafile: true,
    logLevel: 'warning',
    logOverride: { 'unsupported-dynamic-import': 'silent' },
  }
  // The bundle sits directly in dist/node: base/package-info.ts counts on that depth.
  const outdir = path.join(root, 'dist/node')
  const loaders = Object.entries(ENTRIES).map(
    ([name, file]) => `exports['${name}'] = () => require('./${file}')`,
  )

  const buildCommonJs = (name, contents, plugins) =>
    build({
      ...common,
      stdin: { contents, resolveDir: path.join(root, 'src/node') },
      outfile: path.join(outdir, name),
      format: 'cjs',
      plugins,
      mainFields: ['module', 'main'],
      // The last two are optional helpers of ws.
      external: [
        ...installed.filter((name) => !INLINED_DEPENDENCIES.includes(name)),
        'bufferutil',
        'utf-8-validate',
      ],
      define: { 'import.meta.url': 'bundleUrl' },
      banner: {
        js: `'use strict';const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
      },
    })

  const [bundle, listing, runner] = await Promise.all([
    buildCommonJs('subito.cjs', loaders.join('\n'), [EVALUATOR_APART]),
    build({
      ...common,
      entryPoints: Object.fromEntries(
        Object.entries(ENTRIES).map(([name, file]) => [name, `src/node/${file}`]),
      ),
      outdir,
      format: 'esm',
      packages: 'external',
      write: false,
    }),
    // It also runs in workers and other runtimes, so it stands alone.
    build({
      ...common,
      platform: 'neutral',
      entryPoints: ['src/node/module-runner.ts'],
      outdir,
      format: 'esm',
    }),
    // Each starts sooner from a file that holds only what it needs. Those are parts of the above.
    buildCommonJs('bundler-thread.cjs', "import './optimizer/bundling/thread.ts'"),
    buildCommonJs('parser-process.cjs', "import './syntax/native/child.ts'"),
    buildCommonJs('parser-relay.cjs', "import './syntax/native/relay.ts'"),
    buildCommonJs('sass-thread.cjs', "import './plugins/css/preprocessors/sass-thread.ts'"),
    buildCommonJs('check-process.cjs', "import './switch/check/child.ts'"),
    buildCommonJs('runner-evaluator.cjs', "export * from '../shared/runner/evaluator.ts'"),
    buildCommonJs('code-cache.cjs', "export * from './cli/code-cache.ts'"),
  ])

  // One character beyond ASCII would double the size of the whole source in memory.
  const bundleFile = path.join(outdir, 'subito.cjs')
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  fs.writeFileSync(
    bundleFile,
    (await withHostImport(fs.readFileSync(bundleFile, 'utf8'))).replace(/[\x80-\uffff]/g, escape),
  )

  for (const name of Object.keys(ENTRIES)) {
    const names = listing.metafile.outputs[`dist/node/${name}.js`].exports.join(', ')
    // An `import` would have Node scan the whole bundle for export names.
    const code = `import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
export const { ${names} } = ${name === 'cli' ? FROM_CODE_CACHE : "require('./subito.cjs')"}['${name}']()
`
    fs.writeFileSync(path.join(outdir, `${name}.js`), code)
  }
  fs.writeFileSync(
    path.join(outdir, 'THIRD-PARTY-LICENSES.txt'),
    licencesOf(root, Object.keys({ ...bundle.metafile.inputs, ...runner.metafile.inputs })),
  )
}

/** Code that V8 takes from a cache cannot call `import()`: see cli/code-cache.ts. */
async function withHostImport(code) {
  await init()
  const [imports] = parse(code)
  for (const { type, importStart: at } of imports.toReversed())
    if (type === 'dynamic')
      code = `${code.slice(0, at)}hostImport${code.slice(at + 'import'.length)}`
  const declaration =
    'const hostImport = module.hostImport ?? ((...args) => import(args[0], args[1]));'
  return code.replace("'use strict';", (directive) => directive + declaration)
}

function licencesOf(root, inputs) {
  const folders = new Set(
    inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  )
  const notices = [...folders].sort().map((folder) => {
    const read = (file) => fs.readFileSync(path.join(root, folder, file), 'utf8').trim()
    const { name, version } = JSON.parse(read('package.json'))
    const licence = fs
      .readdirSync(path.join(root, folder))
      .find((file) => /^licen[cs]e/i.test(file))
    if (!licence) throw new Error(`${name} has no licence file, so it cannot be inlined.`)
    return `== ${name} ${version}\n\n${read(licence)}\n`
  })
  return `The files in this folder hold code of these packages.\n\n${notices.join('\n')}`
}
