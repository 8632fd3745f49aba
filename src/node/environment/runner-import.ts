import type { InlineConfig } from '../api/plugin-api.ts'
import { isAbsolutePath } from '../base/paths.ts'
import { mergeConfig } from '../config/merge.ts'
import { setUp } from '../setup/set-up.ts'
import { createRunnableDevEnvironment } from './kinds.ts'

/** Runs one module through the plugins, without a server. `dependencies` are the files that it imports. */
export async function runnerImport<Module>(
  url: string,
  inline: InlineConfig = {},
): Promise<{ module: Module; dependencies: string[] }> {
  const environments = { inline: { consumer: 'server', resolve: { external: true } } }
  const own = { configFile: false, envDir: false, environments }
  const hadNodeEnv = 'NODE_ENV' in process.env
  const { config } = await setUp(mergeConfig(inline, own), 'serve')
  // The caller may be about to build.
  if (!hadNodeEnv) delete process.env.NODE_ENV
  const environment = createRunnableDevEnvironment('inline', config, { hot: false })
  await environment.init()
  try {
    const module = await environment.runner.import<Module>(url)
    // The entry was fetched first.
    const [, ...imported] = environment.runner.evaluatedModules.idToModuleMap.values()
    const dependencies = imported
      .filter(({ meta, file }) => meta && 'code' in meta && isAbsolutePath(file))
      .map(({ file }) => file)
    return { module, dependencies: [...new Set(dependencies)] }
  } finally {
    await environment.close()
  }
}
