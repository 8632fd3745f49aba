import { inspect } from 'node:util'
import type { ConfigEnv, UserConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { nearestName } from '../base/nearest-name.ts'
import { isPlainObject } from '../base/values.ts'
import { optionAt } from '../compat/option-path.ts'

const SERVING = 'allowedHosts cors headers host https open port proxy strictPort'
const ENVIRONMENT = 'build define dev input keepProcessEnv optimizeDeps resolve'

/** The options of each group, with the spellings that compat/ translates or reports. */
const OPTION_NAMES: Record<string, string> = {
  '': `${ENVIRONMENT} alias appType assetsInclude base builder cacheDir clearScreen configFile configLoader css
    customLogger dedupe envDir envFile envPrefix environments esbuild experimental future html json
    legacy logLevel mode oxc plugins preview publicDir purePlugins root server ssr tsconfig worker`,
  build: `assetsDir assetsInlineLimit bundler chunkImportMap chunkSizeWarningLimit commonjsOptions copyPublicDir
    createEnvironment cssCodeSplit cssMinify cssTarget dynamicImportVarsOptions emitAssets emptyOutDir integrity lib license
    manifest minify modulePreload outDir reportCompressedSize restartCache rolldownOptions rollupOptions
    sourcemap ssr ssrEmitAssets ssrManifest target terserOptions watch write`,
  builder: 'buildApp sharedConfigBuild sharedPlugins',
  'build.lib': 'cssFileName entry fileName formats name',
  'build.modulePreload': 'polyfill resolveDependencies',
  css: 'devSourcemap lightningcss modules postcss preprocessorMaxWorkers preprocessorOptions transformer',
  'css.modules': `exportGlobals generateScopedName getJSON globalModulePaths hashPrefix
    localsConvention scopeBehaviour`,
  'css.preprocessorOptions': 'less sass scss styl stylus',
  dev: 'createEnvironment moduleRunnerTransform preTransformRequests warmup',
  experimental: 'hmrPartialAccept renderBuiltUrl',
  html: 'additionalAssetSources cspNonce',
  json: 'namedExports stringify',
  optimizeDeps: `entries esbuildOptions exclude extensions force holdUntilCrawlEnd include
    needsInterop noDiscovery rolldownOptions`,
  preview: SERVING,
  resolve: `alias builtins conditions dedupe extensions external externalConditions mainFields noExternal
    preserveSymlinks tsconfigPaths`,
  server: `${SERVING} force forwardConsole fs hmr middlewareMode origin pack perEnvironmentStartEndDuringDev
    perEnvironmentWatchChangeDuringDev preTransformRequests restartCache
    sourcemapIgnoreList warmup watch ws`,
  'server.forwardConsole': 'logLevels unhandledErrors',
  'server.fs': 'allow deny strict',
  'server.hmr': 'clientPort host overlay path port protocol server timeout',
  'server.warmup': 'clientFiles ssrFiles',
  ssr: 'external noExternal optimizeDeps resolve target',
  'ssr.resolve': 'conditions externalConditions mainFields',
  worker: 'format plugins rolldownOptions rollupOptions',
}

/** Options that are often put at the top level, and their groups. */
const GROUP_OF = new Map(
  Object.entries({
    build: 'assetsDir minify outDir rollupOptions sourcemap',
    server: 'hmr host https open port proxy',
  }).flatMap(([group, names]) => names.split(' ').map((name) => [name, group])),
)

/** One message for each likely slip. A key that resembles no option may be a plugin's. */
export function mistypedOptions(options: object, group = ''): string[] {
  const names = /^environments\.[^.]+$/.test(group)
    ? `${ENVIRONMENT} consumer`
    : OPTION_NAMES[group.replace(/^environments\.[^.]+\./, '')]
  const known = names?.split(/\s+/)
  if (!known && group !== 'environments') return []
  return Object.entries(options).flatMap(([key, value]) => {
    const path = group ? `${group}.${key}` : key
    if (!known || known.includes(key))
      return isPlainObject(value) ? mistypedOptions(value, path) : []
    const meant =
      !group && GROUP_OF.has(key) ? `${GROUP_OF.get(key)}.${key}` : nearOption(key, known)
    return meant ? `Unknown option \`${path}\`: did you mean \`${meant}\`?` : []
  })
}

function nearOption(key: string, known: string[]): string | undefined {
  // `ssg` is a plugin's key, and no slip for `ssr`.
  if (key.length <= 3) return known.find((name) => name === key.toLowerCase())
  return nearestName(key, known)
}

interface Expectation {
  paths: string
  wanted: string
  holds(value: unknown): boolean
}

const isString = (value: unknown): boolean => typeof value === 'string'
const oneOf = (paths: string, ...choices: unknown[]): Expectation => ({
  paths,
  wanted: `one of ${choices.map((choice) => JSON.stringify(choice)).join(', ')}`,
  holds: (value) => choices.includes(value),
})

const EXPECTATIONS: Expectation[] = [
  {
    paths:
      'build builder css define environments json optimizeDeps preview resolve server ssr worker',
    wanted: 'an object',
    holds: isPlainObject,
  },
  {
    paths: 'base cacheDir mode root tsconfig build.assetsDir build.outDir server.origin',
    wanted: 'a string',
    holds: isString,
  },
  {
    paths: 'envDir publicDir',
    wanted: 'a string or false',
    holds: (value) => value === false || isString(value),
  },
  {
    paths: `optimizeDeps.exclude optimizeDeps.include purePlugins resolve.conditions resolve.dedupe
      resolve.extensions resolve.mainFields server.fs.allow server.fs.deny`,
    wanted: 'an array of strings',
    holds: (value) => Array.isArray(value) && value.every(isString),
  },
  oneOf('appType', 'spa', 'mpa', 'custom'),
  oneOf('logLevel', 'info', 'warn', 'error', 'silent'),
  oneOf('build.bundler', 'rollup', 'rolldown'),
  oneOf('build.minify', true, false, 'esbuild', 'terser', 'oxc'),
  oneOf('build.sourcemap', true, false, 'inline', 'hidden'),
  oneOf('css.transformer', 'postcss', 'lightningcss'),
  oneOf('server.pack', 'auto', true, false),
  oneOf('server.restartCache', true, false),
  oneOf('build.restartCache', true, false),
  oneOf('ssr.target', 'node', 'webworker'),
  oneOf('worker.format', 'es', 'iife'),
]

const portIn = (group: string): Expectation => ({
  paths: `${group}.port`,
  wanted: 'a whole number from 0 to 65535',
  holds: (value) => /^\d+$/.test(String(value)) && Number(value) <= 65535,
})

/** Refuses a value that would otherwise fail later, far from its cause. */
export function assertValidOptions(config: UserConfig, { command, isPreview }: ConfigEnv): void {
  // A port often comes from an env file that other commands do not load.
  const listens = command === 'serve' && (isPreview || !config.server?.middlewareMode)
  const ports = listens ? [portIn(isPreview ? 'preview' : 'server')] : []
  for (const { paths, wanted, holds } of [...EXPECTATIONS, ...ports]) {
    for (const path of paths.split(/\s+/)) {
      const value = optionAt(config, path)
      if (value == null || holds(value)) continue
      const shown = inspect(value, { depth: 0, breakLength: Infinity })
      throw new ProjectError('INVALID_CONFIG', `\`${path}\` must be ${wanted}, not ${shown}.`)
    }
  }
}
