import { randomBytes } from 'node:crypto'
import type {
  ConfigEnv,
  EnvironmentOptions,
  InlineConfig,
  ResolvedConfig,
  UserConfig,
} from '../api/plugin-api.ts'
import { isKnownAsset } from '../base/asset-types.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { createFilter } from '../base/filter.ts'
import type { Logger } from '../base/logger.ts'
import { decodePath } from '../base/module-url.ts'
import { isDirectory, isFile, realPathOf, resolvePath } from '../base/paths.ts'
import { toArray } from '../base/values.ts'
import { withRolldownAlias } from '../compat/rolldown-options.ts'
import { readEnvVariables, resolveEnvPrefix, type EnvVariables } from './env.ts'
import type { LoadedConfig } from './load-file.ts'
import { withDefaults } from './merge.ts'
import { resolveBase } from './resolve-base.ts'
import { resolveEnvironments, type ByEnvironment } from './resolve-environments.ts'
import { resolvePreviewOptions, resolveServerOptions } from './resolve-server.ts'
import { packageRootOf } from './workspace-root.ts'

interface ConfigSources {
  inline: InlineConfig
  loaded: LoadedConfig | null
  /** The file's and the inline options, after the plugins' `config` hooks. */
  config: UserConfig
  environments: ByEnvironment<EnvironmentOptions>
  env: ConfigEnv
  logger: Logger
  /** NODE_ENV was there before Subito gave it a default, so no env file may change it. */
  isNodeEnvGiven: boolean
}

export type ResolvedOptions = Omit<
  ResolvedConfig,
  'plugins' | 'createResolver' | 'getSortedPlugins' | 'getSortedPluginHooks'
>

/** Fills in every default, and reads the env files. */
export function resolveOptions(sources: ConfigSources): ResolvedOptions {
  const { inline, loaded, config, env, logger } = sources
  const warn = (message: string): void => logger.warnOnce(message, { timestamp: true })
  const root = resolveRoot(config)
  if (root.includes('?') && !env.isPreview) {
    logger.error(
      `The project's path, ${root}, has a "?", which plugins read as the start of a query. Its modules cannot be loaded. Rename that folder.`,
    )
  }
  const base = resolveBase(config.base, env, warn)
  const baseWithSlash = base.replace(/\/?$/, '/')

  const hasNoEnvFiles = config.envDir === false || inline.envFile === false
  const envDir = !hasNoEnvFiles && resolvePath(root, config.envDir || '')
  const variables = readEnvVariables(env.mode, envDir, warn)
  applyToProcess(variables, sources.isNodeEnvGiven, warn)
  const isProduction = process.env.NODE_ENV === 'production'

  const target = config.ssr?.target ?? 'node'
  const environments = resolveEnvironments(sources.environments, config, env)
  const { define, dev, resolve, optimizeDeps, keepProcessEnv, isBundled } = environments.client
  const { external, noExternal, conditions, externalConditions, mainFields } =
    environments.ssr.resolve
  const server = resolveServerOptions(config.server, root)
  const { publicDir = 'public', worker } = config

  return {
    ...config,
    configFile: loaded?.path,
    configFileDependencies: loaded?.dependencies ?? [],
    inlineConfig: inline,
    root,
    base: baseWithSlash,
    decodedBase: decodePath(baseWithSlash) ?? baseWithSlash,
    publicDir: publicDir ? resolvePath(root, publicDir) : '',
    cacheDir: resolvePath(root, config.cacheDir ?? defaultCacheDir(root)),
    envDir,
    command: env.command,
    mode: env.mode,
    isProduction,
    isWorker: false,
    env: {
      ...variables.withPrefix(resolveEnvPrefix(config)),
      BASE_URL: base,
      MODE: env.mode,
      DEV: !isProduction,
      PROD: isProduction,
    },
    appType: config.appType ?? 'spa',
    tsconfig: config.tsconfig && existingTsconfig(resolvePath(root, config.tsconfig)),
    webSocketToken: randomBytes(12).toString('base64url'),
    rawAssetsInclude: toArray(config.assetsInclude),
    environments,
    // The very objects of the environment, so that a change through either name counts.
    define,
    dev,
    resolve,
    optimizeDeps,
    keepProcessEnv,
    isBundled,
    build: environments[env.isSsrBuild ? 'ssr' : 'client'].build,
    ssr: {
      ...config.ssr,
      target,
      external,
      noExternal,
      optimizeDeps: environments.ssr.optimizeDeps,
      resolve: { conditions, externalConditions, mainFields },
    },
    server,
    preview: resolvePreviewOptions(config.preview, server),
    css: withDefaults({ devSourcemap: false, transformer: 'postcss' as const }, config.css),
    json: withDefaults({ namedExports: true, stringify: 'auto' as const }, config.json),
    esbuild: config.esbuild ?? {},
    oxc: config.oxc ?? {},
    worker: withRolldownAlias({
      ...withDefaults({ format: 'iife' as const, rollupOptions: {} }, worker),
      plugins: () =>
        toArray(typeof worker?.plugins === 'function' ? worker.plugins() : worker?.plugins),
    }),
    experimental: withDefaults({ hmrPartialAccept: false }, config.experimental),
    logger,
    assetsInclude: assetTest(config.assetsInclude, root),
  }
}

/** Module ids are real paths, so the root is one too, or no module would lie inside it. */
function resolveRoot({ root = '', resolve }: UserConfig): string {
  const spelled = resolvePath(root)
  return resolve?.preserveSymlinks ? spelled : (realPathOf(spelled) ?? spelled)
}

function existingTsconfig(file: string): string {
  if (isFile(file)) return realPathOf(file)!
  throw new ProjectError(
    'INVALID_CONFIG',
    `\`tsconfig\` names ${file}, which is no file. Its path starts from the root.`,
  )
}

function defaultCacheDir(root: string): string {
  const owner = packageRootOf(root) ?? (isDirectory(`${root}/node_modules`) && root)
  return owner ? `${owner}/node_modules/.vite` : '.vite'
}

function assetTest(patterns: UserConfig['assetsInclude'], root: string): (file: string) => boolean {
  if (toArray(patterns).length === 0) return isKnownAsset
  const isIncluded = createFilter(patterns, undefined, { resolve: root })
  return (file) => isKnownAsset(file) || isIncluded(file)
}

/** The few variables through which an env file configures the process itself. */
function applyToProcess(
  variables: EnvVariables,
  isNodeEnvGiven: boolean,
  warn: (message: string) => void,
): void {
  for (const key of ['BROWSER', 'BROWSER_ARGS']) {
    const value = variables.get(key)
    if (value) process.env[key] = value
  }
  const nodeEnv = variables.inFiles('NODE_ENV')
  if (!nodeEnv || isNodeEnvGiven || nodeEnv === process.env.NODE_ENV) return
  if (nodeEnv === 'development') process.env.NODE_ENV = nodeEnv
  else {
    warn(
      `NODE_ENV=${nodeEnv} in an env file is ignored: only "development" may be set there. Set it in the shell.`,
    )
  }
}
