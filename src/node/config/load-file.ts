import { pathToFileURL } from 'node:url'
import type { ConfigEnv, ConfigLoader, UserConfig } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { ProjectError } from '../base/diagnostics.ts'
import type { Logger, LogLevel } from '../base/logger.ts'
import { isFile, realPathOf, resolvePath } from '../base/paths.ts'
import { isPlainObject } from '../base/values.ts'
import { placeConfigError } from './config-errors.ts'
import { createConfigRunner, type ConfigRunner } from './config-runner.ts'
import { FactoryCalls } from './factory-calls.ts'

export interface LoadedConfig {
  path: string
  config: UserConfig
  /** The config file and the project files that it imports, as absolute paths. */
  dependencies: string[]
}

const EXTENSIONS = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts']
const LOADERS = ['bundle', 'runner', 'native']

/** Loads `configFile`, or else the `vite.config.*` in `configRoot`. Null when that has none. */
export async function loadConfigFromFile(
  env: ConfigEnv,
  configFile?: string,
  configRoot?: string,
  _logLevel?: LogLevel,
  _logger?: Logger,
  loader?: ConfigLoader,
): Promise<LoadedConfig | null> {
  const loaded = await loadConfig(env, configFile, configRoot, loader)
  return loaded && { path: loaded.path, config: loaded.config, dependencies: loaded.dependencies }
}

export async function loadConfig(
  env: ConfigEnv,
  configFile?: string,
  configRoot: string = process.cwd(),
  loader: ConfigLoader = 'bundle',
): Promise<(LoadedConfig & Pick<ConfigRunner, 'factories' | 'warnings'>) | null> {
  if (!LOADERS.includes(loader)) {
    const message = `\`configLoader\` must be one of ${LOADERS.join(', ')}, not "${loader}".`
    throw new ProjectError('INVALID_CONFIG', message)
  }
  const named = configFile && resolvePath(configFile)
  const stem = named || resolvePath(configRoot, 'vite.config')
  const path =
    named && isFile(named)
      ? named
      : (EXTENSIONS.map((extension) => `${stem}.${extension}`).find(isFile) ?? named)
  if (!path) return null
  const file = isFile(path) && realPathOf(path)
  if (!file) {
    const message = `The config file ${path} does not exist. Its path starts from the working folder.`
    throw new ProjectError('CONFIG_FAILED', message)
  }

  const start = performance.now()
  const runner = loader === 'native' ? nativeRunner(file) : createConfigRunner()
  let config: unknown
  try {
    const exported = await (await runner.import(file)).default
    config = typeof exported === 'function' ? await exported(env) : exported
  } catch (error) {
    throw await placeConfigError(error, runner.files())
  }
  if (!isPlainObject(config)) {
    throw new ProjectError(
      'INVALID_CONFIG',
      'The config must be an object, or a function or promise that gives one: export default { … }',
      { file: path },
    )
  }
  createDebug('config')?.(`loaded ${path} in ${Math.round(performance.now() - start)} ms`)
  return {
    path,
    config,
    dependencies: runner.files(),
    factories: runner.factories,
    warnings: runner.warnings,
  }
}

/** Node loads the file. A new URL has it run again, which the files that it imports do not. */
function nativeRunner(file: string): ConfigRunner {
  return {
    import: () => import(`${pathToFileURL(file).href}?t=${process.hrtime.bigint()}`),
    files: () => [file],
    factories: new FactoryCalls(),
    warnings: [],
  }
}
