// Prints all that the project in the working folder compiles to, as JSON: in dev for the browser and
// for a server, or in a build. The arguments are `dev` or a bundler, and `stored` or `unstored`.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'

const vite = createRequire(`${process.cwd()}/`).resolve('vite')
const { build, createServer } = await import(pathToFileURL(vite))
const [way, store] = process.argv.slice(2)
const server = { restartCache: store === 'stored', middlewareMode: true, ws: false, watch: null }
const outputs = {}

/** The frameworks' own code is no plugin's work, and would take most of the time. */
const runtimes = {
  name: 'runtimes',
  enforce: 'pre',
  resolveId: {
    filter: { id: /^(?:vue|svelte|react|preact|solid-js)(?:$|\/)/ },
    handler: (id) => ({ id, external: true }),
  },
}

if (way === 'dev') {
  const noBundles = {
    name: 'no-bundles',
    configResolved: ({ optimizeDeps }) => void (optimizeDeps.include = []),
  }
  const dev = await createServer({
    server,
    plugins: [runtimes, noBundles],
    optimizeDeps: { noDiscovery: true },
  })
  for (const [name, environment] of Object.entries(dev.environments)) {
    const urls = new Set(['/src/main.js'])
    for (const url of urls) {
      const { code, map } = await environment.transformRequest(url)
      outputs[`${name} ${url}`] = { code, map }
      for (const node of (await environment.moduleGraph.getModuleByUrl(url)).importedModules)
        if (node.file.includes('/src/') && !node.file.includes('/node_modules/')) urls.add(node.url)
    }
  }
  await dev.close()
} else {
  await build({
    server,
    plugins: [runtimes],
    build: { bundler: way, sourcemap: true, reportCompressedSize: false },
  })
  for (const file of fs.readdirSync('dist', { recursive: true }))
    if (fs.statSync(`dist/${file}`).isFile())
      outputs[file] = fs.readFileSync(`dist/${file}`, 'latin1')
}
fs.writeFileSync('outputs.json', JSON.stringify(outputs))
