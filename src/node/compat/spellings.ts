import { optionAt, optionsWith, takeOption } from './option-path.ts'
import { toRollupOptions } from './rolldown-options.ts'

/** Another version's spelling, and ours. */
const RENAMED = Object.entries({
  alias: 'resolve.alias',
  dedupe: 'resolve.dedupe',
  'build.brotliSize': 'build.reportCompressedSize',
  'build.polyfillModulePreload': 'build.modulePreload.polyfill',
  'optimizeDeps.keepNames': 'optimizeDeps.esbuildOptions.keepNames',
  'server.force': 'optimizeDeps.force',
  'environments.client.dev.warmup': 'server.warmup.clientFiles',
  'environments.ssr.dev.warmup': 'server.warmup.ssrFiles',
})

/**
 * Takes other Vite versions' spellings out of `config`, and returns what they say in ours, to be
 * merged back in. `unsupported` hears of each option that has no counterpart.
 */
export function takeOtherSpellings(config: object, unsupported: (path: string) => void): object[] {
  const translated: object[] = []
  for (const [theirs, ours] of RENAMED) {
    const value = takeOption(config, theirs)
    const isOverruled =
      ours.startsWith('build.modulePreload') && optionAt(config, 'build.modulePreload') === false
    if (value !== undefined && !isOverruled) translated.push(optionsWith(ours, value))
  }

  const middlewareMode = optionAt(config, 'server.middlewareMode')
  if (typeof middlewareMode === 'string') {
    const appType = optionAt(config, 'appType') ?? (middlewareMode === 'ssr' ? 'custom' : 'spa')
    translated.push({ appType, server: { middlewareMode: true } })
  }

  const disabled = takeOption(config, 'optimizeDeps.disabled')
  if (disabled === true || disabled === 'dev') {
    takeOption(config, 'optimizeDeps.include')
    translated.push({ optimizeDeps: { noDiscovery: true } })
  }

  const usesRolldown = optionAt(config, 'build.bundler') === 'rolldown'
  const names = Object.keys(optionAt(config, 'environments') ?? {})
  for (const group of ['build', 'worker', ...names.map((name) => `environments.${name}.build`)]) {
    const path = `${group}.rolldownOptions`
    const options = takeOption(config, path) as Record<string, unknown> | undefined
    // A plugin that serves both bundlers may give one object under both names.
    if (!options || options === optionAt(config, `${group}.rollupOptions`)) continue
    const forBundler = usesRolldown
      ? options
      : toRollupOptions(options, (key) => unsupported(`${path}.${key}`))
    translated.push(optionsWith(`${group}.rollupOptions`, forBundler))
  }
  return translated
}
