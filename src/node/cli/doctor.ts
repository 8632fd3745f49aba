/** `subito doctor`, and the check around `subito switch`. */
import path from 'node:path'
import colors from 'picocolors'
import { ProjectError } from '../base/diagnostics.ts'
import { appsOf, type App } from '../switch/check/apps.ts'
import { checkApp, checkBuild } from '../switch/check/check.ts'
import type { CheckResult } from '../switch/check/protocol.ts'
import { describeCheck } from '../switch/check/report.ts'
import { outdatedTools, toolsOf } from '../switch/tools.ts'
import { installedVite, workspaceAround } from '../switch/workspace.ts'
import type { Flags } from './flags.ts'

/** The builds on Vite, by each app's manifest. */
export type EarlierBuilds = Map<string, { name: string; build: CheckResult }>

const nameOf = ({ manifest, folder }: App): string =>
  manifest.includes('/') ? path.dirname(manifest) : path.basename(folder)

export async function buildOnVite(folder: string): Promise<EarlierBuilds> {
  const workspace = workspaceAround(folder)
  const builds: EarlierBuilds = new Map()
  for (const app of appsOf(workspace, folder)) {
    const vite = installedVite(workspace.root, app.manifest)
    if (app.framework || !vite || vite.name === 'subito') continue
    const name = `Vite ${vite.version}`
    console.log(`Building ${nameOf(app)} on ${name}, to compare.`)
    builds.set(app.manifest, { name, build: await checkBuild(app) })
  }
  return builds
}

/** Prints each app's results, and says whether all have passed. */
export async function checkOnSubito(folder: string, earlier?: EarlierBuilds): Promise<boolean> {
  const workspace = workspaceAround(folder)
  const apps = appsOf(workspace, folder)
  if (apps.length === 0)
    console.log(
      colors.yellow(
        'Nothing was checked: no package has a `vite build` script, or a config beside an index.html.\n',
      ),
    )
  let hasPassed = true
  for (const app of apps) {
    const outdated = outdatedTools(toolsOf(workspace.root, app.manifest))
    for (const message of outdated) console.log(colors.red(message))
    hasPassed &&= outdated.length === 0
    if (app.framework) {
      console.log(
        colors.yellow(
          `${nameOf(app)} was not built or served, because ${app.framework} does that. Try its own scripts, such as \`npm run build\` and \`npm run dev\`.\n`,
        ),
      )
      continue
    }
    if (installedVite(workspace.root, app.manifest)?.name !== 'subito') {
      const message = `Subito is not installed as the \`vite\` of ${nameOf(app)}. Run \`subito switch\`.`
      throw new ProjectError('NOT_SWITCHED', message)
    }
    console.log(`Checking ${nameOf(app)} on Subito.`)
    const before = earlier?.get(app.manifest)
    const check = await checkApp(app, before?.build)
    console.log(`\n${describeCheck(check, before).join('\n')}\n`)
    hasPassed &&= check.build.errors.length + check.dev.errors.length === 0
  }
  return hasPassed
}

export async function doctorFromCommandLine(flags: Flags): Promise<void> {
  if (!(await checkOnSubito(path.resolve(flags.root ?? '')))) process.exitCode = 1
}
