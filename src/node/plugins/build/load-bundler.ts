import type { BuildEnvironment } from '../../api/plugin-api.ts'
import { usesRolldown, type Bundler } from './bundler.ts'

export async function loadBundler({ config }: BuildEnvironment): Promise<Bundler> {
  if (usesRolldown(config)) return (await import('./rolldown/driver.ts')).loadRolldown(config)
  return { bundle: (await import('rollup')).rollup }
}
