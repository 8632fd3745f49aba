import type { BuildEnvironment } from '../../api/plugin-api.ts'
import { bundlerOf } from '../../compat/bundlers.ts'
import type { Bundler } from './bundler.ts'

export async function loadBundler({ config }: BuildEnvironment): Promise<Bundler> {
  return bundlerOf(config).name === 'rolldown'
    ? (await import('./rolldown/driver.ts')).loadRolldown(config)
    : (await import('./rollup/driver.ts')).loadRollup(config)
}
