import fs from 'node:fs'
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { onTestFinished, vi } from 'vitest'
import { build, createLogger, mergeConfig } from '../../dist/node/index.js'
import { createProject } from './project.ts'

export const BUNDLERS = ['rollup', 'rolldown']

/** Each file below a folder, by relative name, with its text. */
export function filesIn(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }) : []
  return Object.fromEntries(
    names
      .filter((name) => fs.statSync(path.join(folder, name)).isFile())
      .sort()
      .map((name) => [
        name.replaceAll('\\', '/'),
        fs.readFileSync(path.join(folder, name), 'utf8'),
      ]),
  )
}

/** A project for the current test, which is built in this process. */
export function buildable({ bundler = process.env.SUBITO_TEST_BUNDLER, ...options }) {
  const project = createProject(options)
  vi.stubEnv('NODE_ENV', 'production')
  onTestFinished(() => {
    vi.unstubAllEnvs()
    project.dispose()
  })
  const lines = []
  const log = (line) => lines.push(stripVTControlCharacters(line))
  const customLogger = createLogger('info', { console: { log, warn: log, error: log } })
  const base = { root: project.root, clearScreen: false, build: { bundler } }
  return {
    ...project,
    build: (config = {}) => build({ ...mergeConfig(base, config), customLogger }),
    output: () => lines.join('\n'),
    built: (folder = 'dist') => filesIn(project.pathOf(folder)),
  }
}

/** The first of the files whose name matches. */
export const named = (files, pattern) => Object.keys(files).find((name) => pattern.test(name))
