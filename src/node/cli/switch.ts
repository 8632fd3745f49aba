import path from 'node:path'
import colors from 'picocolors'
import type { SettingChange } from '../switch/changes.ts'
import { switchProject, undoSwitch } from '../switch/switch-project.ts'
import { buildOnVite, checkOnSubito, type EarlierBuilds } from './doctor.ts'
import type { Flags } from './flags.ts'

/** `subito switch`, which says what it changed, and then checks the result. */
export async function switchFromCommandLine(flags: Flags): Promise<void> {
  const { undo = false, install = true, check = true } = flags
  const folder = path.resolve(flags.root ?? '')
  const checks = check && install && !undo
  let earlier: EarlierBuilds | undefined
  const move = undo ? undoSwitch : switchProject
  const { root, manager, tarball, changes, notes } = await move(folder, {
    manager: flags.manager,
    install,
    async beforeChanges() {
      if (checks) earlier = await buildOnVite(folder)
    },
  })

  const isSame = !undo && changes.length === 0
  const lines = [
    isSame
      ? `${root} already uses this Subito.`
      : `Switched ${root} ${undo ? 'back' : `to ${colors.green('Subito')}`}.`,
  ]
  for (const file of new Set(changes.map((change) => change.file))) {
    const own = changes.filter((change) => change.file === file)
    lines.push(`  ${colors.cyan(file)}`, ...own.map((change) => `    ${describe(change, undo)}`))
  }
  lines.push('', ...notes.map((note) => colors.yellow(note)))
  if (!install) lines.push(`Run \`${manager} install\` to finish.`)
  if (!undo && !isSame) {
    lines.push(
      `Added ${tarball}, and beside it what \`subito switch --undo\` needs. Commit them with the lockfile.`,
    )
  }
  console.log(`\n${lines.join('\n').trimEnd()}\n`)
  if (!checks || (await checkOnSubito(folder, earlier))) return
  console.log(
    colors.red(
      'The check failed. Fix the cause and run `subito doctor`, or move back with `subito switch --undo`.',
    ),
  )
  process.exitCode = 1
}

function describe({ path: keys, value, before, reason }: SettingChange, isUndone: boolean): string {
  const name = keys.join('.')
  const earlier = before?.replace(/^(["'])(.*)\1$/, '$2').replace(/\s+/g, ' ')
  if (isUndone) return earlier === undefined ? `${name} is removed` : `${name}: ${earlier}`
  const remark = reason ?? (earlier === undefined ? 'new' : `was ${earlier}`)
  return `${name}: ${value} ${colors.dim(`(${remark})`)}`
}
