/** Builds and serves an app, to show whether it works. Nothing is written to its output folder. */
import { fork } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { tryToRemove } from '../../base/disk-changes.ts'
import { isHtmlRequest } from '../../base/file-kinds.ts'
import { PACKAGE_ROOT } from '../../base/package-info.ts'
import type { App } from './apps.ts'
import { noFindings, type CheckResult, type CheckJob } from './protocol.ts'

const LIMIT_MINUTES = 10

export interface Check {
  build: CheckResult
  dev: CheckResult
}

export async function checkBuild(app: App): Promise<CheckResult> {
  const outDir = fs.mkdtempSync(path.join(os.tmpdir(), 'subito-check-'))
  try {
    return await runJob(app, { kind: 'build', outDir, ...app.command })
  } finally {
    tryToRemove(outDir)
  }
}

/** `before` is the build on Vite, whose pages must all be there. */
export async function checkApp(app: App, before?: CheckResult): Promise<Check> {
  const build = await checkBuild(app)
  if (build.errors.length === 0) {
    const lost = before?.pages.filter((page) => !build.pages.includes(page)) ?? []
    build.errors = lost.map((page) => `Vite built ${page}, and Subito did not.`)
  }
  const { entries } = build.files > 0 ? build : (before ?? build)
  // A server's entry is not for browsers, and pages lead to their own scripts.
  const pages = entries.filter(isHtmlRequest)
  const urls = pages.length > 0 ? pages : entries.length > 0 ? entries : ['index.html']
  // A build's mode is not for dev.
  return { build, dev: await runJob(app, { kind: 'dev', urls, ...app.command, mode: undefined }) }
}

async function runJob({ folder, env }: App, job: CheckJob): Promise<CheckResult> {
  const child = fork(`${PACKAGE_ROOT}/dist/node/check-process.cjs`, [JSON.stringify(job)], {
    cwd: folder,
    env: { ...process.env, ...(job.kind === 'build' && env), BROWSER: 'none' },
    execArgv: [],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    timeout: LIMIT_MINUTES * 60_000,
    killSignal: 'SIGKILL',
  })
  let findings: CheckResult | undefined
  let printed = ''
  child
    .stderr!.setEncoding('utf8')
    .on('data', (chunk: string) => (printed = (printed + chunk).slice(-2000)))
  child.once('message', (message: CheckResult) => (findings = message))
  await Promise.all([once(child, 'exit'), once(child, 'disconnect')])
  child.stderr!.destroy()
  const cause = child.killed
    ? `It took more than ${LIMIT_MINUTES} minutes.`
    : `Its process ended early.\n${printed}`
  return findings ?? { ...noFindings(), errors: [cause.trim()] }
}
