/** What each command does. Each imports its part only when it runs. */
import os from 'node:os'
import colors from 'picocolors'
import type { RollupWatcher } from 'rollup'
import type { InlineConfig } from '../api/plugin-api.ts'
import type { CommonServerOptions } from '../api/server-options.ts'
import { formatError, toDiagnostic } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'
import { subitoVersion } from '../base/package-info.ts'
import { withoutUndefined } from '../base/values.ts'
import { startBundlerEarly } from './early-bundler.ts'
import { keepCompiledCode, optimizeSparingly } from './engine-tuning.ts'
import type { Flags } from './flags.ts'
import type { Profiler } from './profiler.ts'
import { returnSpareMemory } from './spare-memory.ts'

/** How long plugins get to finish after a signal. */
const CLOSING_TIME_MS = 5000

export async function runDev(flags: Flags, profiler?: Profiler): Promise<void> {
  const handOver = await startBundlerEarly(flags)
  const { createServer } = await import('../server/create-server.ts')
  // A promise that a plugin forgot is worth a message, but not the server's life.
  process.on('unhandledRejection', (error) => console.error(formatError(error)))
  const server = await createServer({
    ...projectOptions(flags),
    ...given({ server: servingOptions(flags), optimizeDeps: given({ force: flags.force }) }),
  })
  await handOver?.(server.config)
  closeOnSignal(() => server.close())
  await server.listen()
  // Bun reports a version of V8, and has neither its flags nor its statistics.
  if (!process.versions.bun) {
    optimizeSparingly()
    keepCompiledCode()
    returnSpareMemory()
  }
  printReady(server.config.logger, flags.mode)
  server.printUrls()
  server.bindCLIShortcuts({ print: true, customShortcuts: profiler ? [profiler.shortcut] : [] })
}

export async function runBuild(flags: Flags): Promise<void> {
  const { createBuilder } = await import('../build/builder.ts')
  const { target, outDir, assetsDir, assetsInlineLimit, ssr, sourcemap, minify } = flags
  const { manifest, ssrManifest, emptyOutDir, watch } = flags
  const options = given({
    target: typeof target === 'string' && target.includes(',') ? target.split(',') : target,
    outDir,
    assetsDir,
    assetsInlineLimit,
    ssr,
    sourcemap,
    minify,
    manifest,
    ssrManifest,
    emptyOutDir,
    watch: watch ? {} : undefined,
  })
  try {
    const own = given({
      build: options,
      builder: flags.app ? {} : undefined,
      optimizeDeps: given({ force: flags.force }),
    })
    const builder = await createBuilder({ ...projectOptions(flags), ...own }, null)
    const watchers: RollupWatcher[] = []
    const { build } = builder
    builder.build = async (environment) => {
      const result = await build(environment)
      if ('close' in result && watchers.push(result) === 1)
        closeOnSignal(() => Promise.all(watchers.map((watcher) => watcher.close())))
      return result
    }
    await builder.buildApp()
  } catch (error) {
    if (toDiagnostic(error).code !== 'IMPORT_CHAIN_TOO_LONG') throw error
    const { rerunWithLargerStack } = await import('./larger-stack.ts')
    process.exitCode = rerunWithLargerStack()
    if (process.exitCode === undefined) throw error
  }
}

export async function runPreview(flags: Flags): Promise<void> {
  const { preview } = await import('../preview/preview.ts')
  const server = await preview({
    ...projectOptions(flags),
    ...given({ preview: servingOptions(flags), build: given({ outDir: flags.outDir }) }),
  })
  closeOnSignal(() => server.close())
  printReady(server.config.logger, flags.mode)
  server.printUrls()
  server.bindCLIShortcuts({ print: true })
}

export async function runOptimize(flags: Flags): Promise<void> {
  const { resolveConfig } = await import('../setup/set-up.ts')
  const { optimizeDeps } = await import('../optimizer/optimize-deps.ts')
  await optimizeDeps(await resolveConfig(projectOptions(flags), 'serve'), flags.force)
}

export async function runCache({ root: action }: Flags): Promise<void> {
  ;(await import('./cache.ts')).manageStore(action)
}

export async function runCreate({ root, template }: Flags): Promise<void> {
  const { createFromCommandLine } = await import('./create.ts')
  await createFromCommandLine(root, template)
}

export async function runSwitch(flags: Flags): Promise<void> {
  const { switchFromCommandLine } = await import('./switch.ts')
  await switchFromCommandLine(flags)
}

export async function runDoctor(flags: Flags): Promise<void> {
  const { doctorFromCommandLine } = await import('./doctor.ts')
  await doctorFromCommandLine(flags)
}

function projectOptions(flags: Flags): InlineConfig {
  const { config, configLoader, root, base, mode, logLevel, clearScreen } = flags
  return given({ configFile: config, configLoader, root, base, mode, logLevel, clearScreen }) ?? {}
}

function servingOptions({
  host,
  port,
  strictPort,
  https,
  open,
  cors,
}: Flags): CommonServerOptions | undefined {
  return given({ host, port, strictPort, https, open, cors })
}

/** Plugins read the inline config, so it holds only what the user gave. */
function given<Options extends object>(options: Options): Options | undefined {
  const set = withoutUndefined(options)
  return Object.keys(set).length > 0 ? set : undefined
}

/** It does not clear the terminal, which may hold warnings about the flags or the config. */
function printReady(logger: Logger, mode: string | undefined): void {
  const name = colors.green(`${colors.bold('SUBITO')} v${subitoVersion()}`)
  const time = `${colors.dim('ready in')} ${colors.bold(Math.ceil(performance.now()))} ms`
  logger.info(`\n  ${[name, mode && colors.cyan(mode), time].filter(Boolean).join('  ')}\n`)
}

/** A second signal finds no handler, and ends the process at once. */
function closeOnSignal(close: () => Promise<unknown>): void {
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      const exit = (): never => process.exit(128 + os.constants.signals[signal])
      setTimeout(exit, CLOSING_TIME_MS)
      close()
        .catch((error: unknown) => console.error(formatError(error)))
        .finally(exit)
    })
  }
}
