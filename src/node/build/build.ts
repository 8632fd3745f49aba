import fs from 'node:fs'
import colors from 'picocolors'
import type { Plugin, RollupBuild, RollupOutput } from 'rollup'
import type { BuildEnvironment, BuildResult } from '../api/plugin-api.ts'
import { subitoVersion } from '../base/package-info.ts'
import { usesRolldown } from '../plugins/build/bundler.ts'
import { prepareJob, type BuildJob } from './job.ts'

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
      const { watchBuild } = await import('./watch.ts')
      return watchBuild(job, environment.config)
    }
    if (onGenerated) job.options.plugins.unshift(endWatch(job.outputs.length, onGenerated))
    const outputs = await run(job, environment.config.build.write)
    logger.info(colors.green(`✓ built in ${elapsed()}`))
    if (performance.now() - startedAt > SLOW_BUILD_MS && !usesRolldown(config))
      suggestRolldown(config)
    return job.hasOutputList ? outputs : outputs[0]
  } catch (error) {
    logger.error(colors.red(`✗ Build failed in ${elapsed()}`))
    throw error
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

function endWatch(outputs: number, onGenerated: () => void): Plugin {
  let written = 0
  return {
    name: 'subito:generated',
    writeBundle: { order: 'pre', handler: () => void (++written === outputs && onGenerated()) },
    closeBundle: { order: 'pre', handler: onGenerated },
  }
}
