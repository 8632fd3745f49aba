import { expect, onTestFinished, test } from 'vitest'
import { resolveConfig } from '../../dist/node/index.js'
import { createProject } from '../support/project.ts'

test("a build's default target is Vite 8's", async () => {
  const project = createProject({ files: { 'index.html': '' } })
  onTestFinished(project.dispose)
  const { build } = await resolveConfig({ root: project.root, configFile: false }, 'build')
  expect(build.target).toEqual(['chrome111', 'edge111', 'firefox114', 'safari16.4', 'ios16.4'])
})
