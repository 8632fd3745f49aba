import type { ConfigEnv, UserConfig } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { isFile, realPathOf, resolvePath } from '../base/paths.ts'
import { isPlainObject } from '../base/values.ts'
import { placeConfigError } from './config-errors.ts'
import { createConfigRunner } from './config-runner.ts'

export interface LoadedConfig {
  path: string
  config: UserConfig
  /** The config file and the project files that it imports, as absolute paths. */
  dependencies: string[]
}

const EXTENSIONS = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts']

/** Loads `configFile`, or else the `vite.config.*` in `configRoot`. Null when that has none. */
export async function loadConfigFromFile(
  env: ConfigEnv,
  configFile?: string,
  configRoot: string = process.cwd(),
): Promise<LoadedConfig | null> {
  const path = configFile
    ? resolvePath(configFile)
    : EXTENSIONS.map((extension) => resolvePath(configRoot, `vite.config.${extension}`)).find(
        isFile,
      )
  if (!path) return null
  const file = isFile(path) && realPathOf(path)
  if (!file) {
    const message = `The config file ${path} does not exist. Its path starts from the working folder.`
    throw new ProjectError('CONFIG_FAILED', message)
  }

  const start = performance.now()
  const runner = createConfigRunner()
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
  return { path, config, dependencies: runner.files() }
}
