import { setTimeout as delay } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { buildable, BUNDLERS, filesIn } from '../support/build.ts'
import { startNode } from '../support/process.ts'
import { CLI, createProject } from '../support/project.ts'
import { burstCases, createBurstApp } from '../support/random-bursts.ts'

const CASES = burstCases(4, BUNDLERS)

test.each(CASES)('after bursts, dist equals a clean build (seed %i, %s)', async (seed, bundler) => {
  const model = createBurstApp(seed)
  const config = `export default { build: { bundler: '${bundler}', reportCompressedSize: false } }`
  const project = createProject({ files: { ...model.files(), 'vite.config.js': config } })
  const watcher = startNode([CLI, 'build', '--watch'], { cwd: project.root })
  onTestFinished(() => watcher.stop().then(project.dispose))
  const built = () => {
    try {
      return filesIn(project.pathOf('dist'))
    } catch {
      return 'being written'
    }
  }

  await watcher.waitFor(model.random(3) ? /built in/ : /build started/)
  for (let round = 0; round < 2; round++) {
    for (let left = model.random(3); left >= 0; left--) {
      await model.burst(project)
      // The pause is input: it decides which step of a rebuild the next burst meets.
      await delay(model.random(4) * model.random(100))
    }
    const clean = buildable({ bundler, files: model.files() })
    await clean.build({ build: { reportCompressedSize: false } })
    try {
      await expect.poll(built, { interval: 200, timeout: 90_000 }).toEqual(clean.built())
    } catch (error) {
      error.message += `\n${watcher.output().slice(-3000)}`
      throw error
    }
  }
})
