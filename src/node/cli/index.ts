/** Runs the command line. `argv` is as `process.argv`. */
export async function runCli(argv: string[]): Promise<void> {
  // The colour library decides as it loads, and on Windows or in CI it would colour a pipe too.
  const isForced = argv.includes('--color') || !/^(?:0|false|)$/.test(process.env.FORCE_COLOR ?? '')
  if (!process.stdout.isTTY && !isForced) process.env.NO_COLOR = '1'
  // Plugins compare `process.cwd()` with ids, whose drive is a capital.
  const folder = process.cwd()
  if (/^[a-z]:/.test(folder)) process.chdir(folder[0].toUpperCase() + folder.slice(1))
  const { runCommandLine } = await import('./command-line.ts')
  await runCommandLine(argv)
}
