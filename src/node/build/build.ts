import colors from 'picocolors'
import type { RollupBuild, RollupOutput, RollupWatcher } from 'rollup'
import type { InlineConfig } from '../api/plugin-api.ts'
import { subitoVersion } from '../base/package-info.ts'
import { createBuildEnvironment } from '../container/rollup-adapter.ts'
import { setUp } from '../setup/set-up.ts'
import { prepareJob, type BuildJob } from './job.ts'

/**
 * Builds for production. It resolves to the output, to a list of them for several outputs or a
 * library, or to the watcher when `build.watch` is set.
 */
export async function build(
  inline: InlineConfig = {},
): Promise<RollupOutput | RollupOutput[] | RollupWatcher> {
  const { config } = await setUp(inline, 'build', {
    defaultMode: 'production',
    defaultNodeEnv: 'production',
  })
  const environment = await createBuildEnvironment(config.build.ssr ? 'ssr' : 'client', config)
  const { logger } = config
  const what = `building ${config.build.ssr ? 'the SSR bundle ' : ''}for ${config.mode}...`
  logger.info(`${colors.cyan(`subito v${subitoVersion()}`)} ${colors.green(what)}`)

  const startedAt = performance.now()
  const elapsed = (): string => `${Math.round(performance.now() - startedAt)} ms`
  try {
    const job = await prepareJob(environment)
    if (environment.config.build.watch) {
      const { watchBuild } = await import('./watch.ts')
      return watchBuild(job, environment.config)
    }
    const outputs = await run(job, environment.config.build.write)
    logger.info(colors.green(`✓ built in ${elapsed()}`))
    return job.hasOutputList ? outputs : outputs[0]
  } catch (error) {
    logger.error(colors.red(`✗ Build failed in ${elapsed()}`))
    throw error
  }
}

async function run(job: BuildJob, write: boolean): Promise<RollupOutput[]> {
  let bundle: RollupBuild | undefined
  try {
    bundle = await job.bundler.bundle({ cache: false, ...job.options })
    const outputs: RollupOutput[] = []
    for (const options of job.outputs) {
      outputs.push(await (write ? bundle.write(options) : bundle.generate(options)))
    }
    await bundle.close()
    job.outDirs.commit()
    return outputs
  } catch (error) {
    // Plugins still get `closeBundle`, and the first error is the one to report.
    await bundle?.close().catch(() => {})
    job.outDirs.rollBack()
    throw job.explain(error)
  }
}
