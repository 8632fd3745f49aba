import { bundlerOf } from './bundlers.ts'
import { optionAt, optionsWith, takeOption } from './option-path.ts'
import { ROLLDOWN_ADVICE, toRollupOptions, withRolldownAlias } from './rolldown-options.ts'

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
 * merged back in. The callback hears of each option that has no counterpart.
 */
export function takeOtherSpellings(
  config: object,
  unsupportedInBuild: (path: string, instead: string) => void,
): object[] {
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

  for (const group of bundlerGroupsOf(config)) {
    const path = `${group}.rolldownOptions`
    const options = takeOption(config, path) as Record<string, unknown> | undefined
    // A plugin that serves both bundlers may give one object under both names.
    if (!options || options === optionAt(config, `${group}.rollupOptions`)) continue
    const forBundler = bundlerOf(config).isNative
      ? options
      : toRollupOptions(options, (key) => unsupportedInBuild(`${path}.${key}`, ROLLDOWN_ADVICE))
    translated.push(optionsWith(`${group}.rollupOptions`, forBundler))
  }
  return translated
}

/** A hook that gives both spellings means one for each bundler. Merged, their lists would double. */
export function keepOneSpelling<Options extends object>(options: Options, config: object): Options {
  for (const group of bundlerGroupsOf(options)) {
    const [rollup, rolldown] = [`${group}.rollupOptions`, `${group}.rolldownOptions`]
    if (optionAt(options, rollup) && optionAt(options, rolldown))
      takeOption(options, bundlerOf(config).isNative ? rollup : rolldown)
  }
  return options
}

export function addRolldownAliases(config: object): void {
  for (const path of bundlerGroupsOf(config)) {
    const group = optionAt(config, path)
    if (group) withRolldownAlias(group)
  }
}

function bundlerGroupsOf(config: object): string[] {
  const names = Object.keys(optionAt(config, 'environments') ?? {})
  return ['build', 'worker', ...names.map((name) => `environments.${name}.build`)]
}
