// Serves the current folder in one of the three modes, with the inline config that it is given.
import { build, createServer, mergeConfig, preview } from '../../dist/node/index.js'

const [mode, json] = process.argv.slice(2)
const address = { host: '127.0.0.1', port: 0 }
const bundler = process.env.SUBITO_TEST_BUNDLER
const config = mergeConfig(
  { server: { ...address, pack: mode === 'packed' }, preview: address, build: { bundler } },
  JSON.parse(json),
)

let server
if (mode === 'build') {
  await build(config)
  server = await preview(config)
} else {
  server = await createServer(config)
  await server.listen()
}
// SIGTERM kills it, as a crash would.
process.once('SIGINT', () => server.close().finally(() => process.exit()))
console.log(`Serving ${server.resolvedUrls.local[0]}`)
