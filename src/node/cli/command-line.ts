import { cac, type CAC } from 'cac'
import colors from 'picocolors'
import { formatError, ProjectError } from '../base/diagnostics.ts'
import { nearestName } from '../base/nearest-name.ts'
import { subitoVersion, VITE_VERSION } from '../base/package-info.ts'
import { isDirectory } from '../base/paths.ts'
import { COMMANDS, type Command } from './commands.ts'
import { readFlags, unknownFlagWarnings, type Flags } from './flags.ts'

export async function runCommandLine(argv: string[]): Promise<void> {
  const cli = cac('vite').help().version(`${VITE_VERSION} subito/${subitoVersion()}`)
  for (const command of COMMANDS) {
    const declared = cli.command(command.usage, command.description).allowUnknownOptions()
    for (const alias of command.aliases ?? []) declared.alias(alias)
    for (const [flag, description] of Object.entries(command.flags))
      declared.option(flag, description)
    declared.action((folder: unknown) =>
      run(command, folder === undefined ? undefined : String(folder), cli),
    )
  }
  try {
    cli.parse(argv, { run: false })
    await cli.runMatchedCommand()
  } catch (error) {
    const isUsage = error instanceof Error && error.name === 'CACError'
    console.error(isUsage ? colors.red(`${error.message}. See vite --help.`) : formatError(error))
    // A plugin may have left something running. Waiting for the write keeps a pipe's output whole.
    process.stderr.write('', () => process.exit(1))
  }
}

async function run(command: Command, folder: string | undefined, cli: CAC): Promise<void> {
  const flags = readFlags(cli)
  if (flags.logLevel !== 'silent' && flags.logLevel !== 'error') {
    for (const warning of unknownFlagWarnings(cli)) console.warn(colors.yellow(warning))
  }
  turnOnDebugging(flags)
  const root = folder ?? flags.root
  if (root !== undefined && !command.takesNoRoot) assertIsRoot(root)
  const profiler = flags.profile
    ? (await import('./profiler.ts')).startProfiler(flags.profile)
    : undefined
  await command.run({ ...flags, root }, profiler)
}

function turnOnDebugging({ debug, filter }: Flags): void {
  if (!debug) return
  const features = debug === true ? ['*'] : debug.split(',')
  const channels = features.map((feature) => feature.replace(/^(?:vite:)?/, 'vite:'))
  process.env.DEBUG = [process.env.DEBUG, ...channels].filter(Boolean).join(',')
  if (filter) process.env.VITE_DEBUG_FILTER = filter
}

/** A mistyped command arrives here, as the root of the default command. */
function assertIsRoot(root: string): void {
  if (isDirectory(root)) return
  const names = COMMANDS.flatMap(({ usage, aliases }) => aliases ?? usage.split(' ')[0])
  const meant = nearestName(root, names)
  const hint = meant ? ` Did you mean the command \`${meant}\`?` : ''
  throw new ProjectError('NO_ROOT', `There is no folder "${root}".${hint}`)
}
