/** A process of its own for one job, on whichever `vite` the working folder has: Vite 2 or later, or Subito. */
import { pathToFileURL } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { resolve } from 'import-meta-resolve'
import type * as Rollup from 'rollup'
import type { InlineConfig, Plugin, ViteDevServer } from '../../api/plugin-api.ts'
import { formatDiagnostic, toDiagnostic } from '../../base/diagnostics.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import type { Logger } from '../../base/logger.ts'
import { isInside, relativePath } from '../../base/paths.ts'
import { toArray } from '../../base/values.ts'
import { requestAll } from './crawl.ts'
import { noFindings, type CheckResult, type CheckJob } from './protocol.ts'

interface Vite {
  build(config: InlineConfig): Promise<Rollup.RollupOutput | Rollup.RollupOutput[]>
  createServer(config: InlineConfig): Promise<ViteDevServer>
  createLogger(level: 'silent'): Logger
}

async function build(
  vite: Vite,
  config: InlineConfig,
  outDir: string,
): Promise<Partial<CheckResult>> {
  let root = ''
  const harmless: Plugin = {
    name: 'subito:check',
    enforce: 'post',
    config(own) {
      own.build = { ...own.build, outDir, write: false, watch: null }
    },
    // Plugins upload and deploy once the files are written. With `write: false`, only this hook is left for it.
    configResolved(resolved) {
      root = resolved.root
      for (const plugin of [...resolved.plugins, resolved.build.rollupOptions.plugins].flat(9))
        if (plugin) delete (plugin as Plugin).closeBundle
    },
  }
  const files = toArray(await vite.build({ ...config, plugins: [harmless] })).flatMap(
    ({ output }) => output,
  )
  const sources = files.flatMap(
    (file) => (file.type === 'chunk' && file.isEntry && file.facadeModuleId) || [],
  )
  const sizes = files.map((file) =>
    Buffer.byteLength(file.type === 'chunk' ? file.code : file.source),
  )
  return {
    pages: files
      .map(({ fileName }) => fileName)
      .filter(isHtmlRequest)
      .sort(),
    entries: [...new Set(sources)]
      .filter((id) => isInside(root, id))
      .map((id) => relativePath(root, id)),
    files: files.length,
    bytes: sizes.reduce((sum, size) => sum + size, 0),
  }
}

async function serve(
  vite: Vite,
  config: InlineConfig,
  urls: string[],
): Promise<Partial<CheckResult>> {
  const onLoopback: Plugin = {
    name: 'subito:check',
    enforce: 'post',
    // Without packs, each module has a request, and so an error, of its own.
    configResolved: ({ server }) =>
      void Object.assign(server, {
        host: '127.0.0.1',
        port: 0,
        open: false,
        proxy: undefined,
        ws: false,
        pack: false,
      }),
  }
  const server = await vite.createServer({ ...config, plugins: [onLoopback] })
  try {
    const [base] = (await server.listen()).resolvedUrls!.local
    return await requestAll(urls.map((url) => new URL(url, base)))
  } finally {
    await server.close()
  }
}

async function run(job: CheckJob): Promise<CheckResult> {
  const start = performance.now()
  const logged = new Set<string>()
  const unsupported = new Set<string>()
  const plain = (text: string): string =>
    stripVTControlCharacters(text)
      .replace(/\n\s+at .*/g, '')
      .trim()
  const warn = (message: string): void =>
    void (message.includes('unsupported') && unsupported.add(plain(message)))
  let found: Partial<CheckResult>
  try {
    const loaded = await import(resolve('vite', pathToFileURL(`${process.cwd()}/`).href))
    const vite: Vite = loaded.build ? loaded : loaded.default
    const error = (message: string): void => void logged.add(plain(message))
    const customLogger = { ...vite.createLogger('silent'), warn, warnOnce: warn, error }
    const config = { root: job.root, configFile: job.configFile, mode: job.mode, customLogger }
    if (job.kind === 'build') found = await build(vite, config, job.outDir)
    else {
      found = await serve(vite, config, job.urls)
      // The server's log has the cause of a failed request.
      if (found.errors!.length > 0 && logged.size > 0) found.errors = [...logged]
    }
  } catch (thrown) {
    const error = toDiagnostic(thrown)
    found = { errors: [plain(formatDiagnostic({ ...error, message: error.message }))] }
  }
  return {
    ...noFindings(),
    ...found,
    unsupported: [...unsupported],
    milliseconds: performance.now() - start,
  }
}

// A plugin may have left something running.
void run(JSON.parse(process.argv[2]) as CheckJob).then((findings) =>
  process.send!(findings, () => process.exit()),
)
process.on('disconnect', () => process.exit(1))
