import fs from 'node:fs'
import colors from 'picocolors'
import type { Plugin } from 'rollup'
import type { BuildEnvironment, BuildResult } from '../api/plugin-api.ts'
import { subitoVersion } from '../base/package-info.ts'
import { bundlerOf } from '../compat/bundlers.ts'
import { storeOf } from '../store/project-store.ts'
import { prepareJob } from './job.ts'
import { runJob } from './run-job.ts'

const SLOW_BUILD_MS = 10_000

/** Builds one environment. `onGenerated` hears when only writing and closing hooks are left. */
export async function buildEnvironment(
  environment: BuildEnvironment,
  onGenerated?: () => void,
): Promise<BuildResult> {
  const { name, config, logger } = environment
  const bundle = name === 'ssr' ? 'the SSR bundle ' : `the ${name} environment `
  const what = `building ${name === 'client' ? '' : bundle}for ${config.mode}...`
  logger.info(`${colors.cyan(`subito v${subitoVersion()}`)} ${colors.green(what)}`)

  const startedAt = performance.now()
  const elapsed = (): string => `${Math.round(performance.now() - startedAt)} ms`
  try {
    const job = await prepareJob(environment)
    if (environment.config.build.watch) {
      const { watchBuild } = await import('./watch/watch.ts')
      return watchBuild(job, environment.config)
    }
    if (onGenerated) job.options.plugins.unshift(endWatch(job.outputs.length, onGenerated))
    const outputs = await runJob(job, { write: config.build.write }).catch((error: unknown) => {
      throw job.explain(error)
    })
    logger.info(colors.green(`✓ built in ${elapsed()}`))
    storeOf(config)?.logHint(performance.now() - startedAt)
    if (performance.now() - startedAt > SLOW_BUILD_MS && !bundlerOf(config).isNative)
      suggestRolldown(config)
    return job.hasOutputList ? outputs : outputs[0]
  } catch (error) {
    logger.error(colors.red(`✗ Build failed in ${elapsed()}`))
    throw error
  } finally {
    storeOf(config)?.flush()
  }
}

/** Once for each project. */
function suggestRolldown({ cacheDir, logger }: BuildEnvironment['config']): void {
  const mark = `${cacheDir}/rolldown-suggested`
  if (fs.existsSync(mark)) return
  logger.info(
    'Rolldown usually builds several times faster. To use it, run `npm install -D rolldown`, and set `build.bundler` to "rolldown".',
  )
  try {
    fs.mkdirSync(cacheDir, { recursive: true })
    fs.writeFileSync(mark, '')
  } catch {
    // It is then said again.
  }
}

function endWatch(outputs: number, onGenerated: () => void): Plugin {
  let written = 0
  return {
    name: 'subito:generated',
    writeBundle: { order: 'pre', handler: () => void (++written === outputs && onGenerated()) },
    closeBundle: { order: 'pre', handler: onGenerated },
  }
}
