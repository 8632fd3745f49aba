import colors from 'picocolors'
import type { Plugin, RollupWatcher } from 'rollup'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { formatError } from '../base/diagnostics.ts'
import type { BuildJob } from './job.ts'

/** Rebuilds on each change. A rebuild that fails leaves the last good output, and watching goes on. */
export function watchBuild(job: BuildJob, { build, logger }: ResolvedConfig): RollupWatcher {
  const turns = takeTurns(build.write)
  const watcher = job.bundler.watch({
    ...job.options,
    plugins: [turns.first, ...job.options.plugins, turns.last],
    output: job.outputs,
    watch: { skipWrite: !build.write, ...build.watch },
  })

  function fail(error: unknown): void {
    turns.reset()
    job.outDirs.rollBack()
    const explained = job.explain(error)
    logger.error(formatError(explained), { error: explained })
  }

  watcher.on('event', async (event) => {
    if (event.code === 'BUNDLE_START') logger.info(colors.cyan('build started...'))
    else if (event.code === 'ERROR') {
      fail(event.error)
      await event.result?.close().catch(() => {})
    } else if (event.code === 'BUNDLE_END') {
      try {
        await event.result.close()
        job.outDirs.commit()
        logger.info(colors.green(`✓ built in ${event.duration} ms`))
      } catch (error) {
        fail(error)
      }
    }
  })
  logger.info(colors.cyan('watching for file changes...'))
  return watcher
}

/** A watcher starts all outputs at once, but plugins keep state for one output at a time. */
function takeTurns(writes: boolean): { first: Plugin; last: Plugin; reset(): void } {
  let waiting: (() => void)[] | undefined
  const reset = (): void => (waiting = undefined)
  return {
    reset,
    first: {
      name: 'subito:await-turn',
      renderStart: {
        order: 'pre',
        sequential: true,
        async handler() {
          if (waiting) await new Promise<void>((resolve) => waiting!.push(resolve))
          else if (writes) waiting = []
        },
      },
    },
    last: {
      name: 'subito:end-turn',
      writeBundle: {
        order: 'post',
        sequential: true,
        handler: () => (waiting?.shift() ?? reset)(),
      },
    },
  }
}
