import type { RollupBuild, RollupCache, RollupOutput } from 'rollup'
import type { BuildJob } from './job.ts'

interface RunOptions {
  write: boolean
  cache?: RollupCache
  /** Gets the bundle before it is closed, also when an output has failed. */
  inspect?(bundle: RollupBuild): Promise<void>
}

/** One build, whose outputs take turns. If it fails, the previous output is back in place. Errors are the bundler's own. */
export async function runJob(
  job: BuildJob,
  { write, cache, inspect }: RunOptions,
): Promise<RollupOutput[]> {
  let bundle: RollupBuild | undefined
  try {
    bundle = await job.bundler.bundle({ cache: cache ?? false, ...job.options })
    const outputs: RollupOutput[] = []
    try {
      for (const options of job.outputs)
        outputs.push(await (write ? bundle.write(options) : bundle.generate(options)))
    } finally {
      await inspect?.(bundle)
    }
    await bundle.close()
    job.outDirs.commit()
    return outputs
  } catch (error) {
    // Plugins still get `closeBundle`, and the first error is the one to report.
    await bundle?.close().catch(() => {})
    job.outDirs.rollBack()
    throw error
  }
}
