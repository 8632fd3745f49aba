/** `sass-embedded` compiles in a process. If that dies, its calls never settle and it starts no other. */
import type { ChildProcess } from 'node:child_process'
import type { SassCompiler, SassResult } from './sass-api.ts'

type EmbeddedCompiler = SassCompiler & { process?: ChildProcess }

export function restartingSass(start: () => Promise<EmbeddedCompiler>): SassCompiler {
  let running: Promise<EmbeddedCompiler> | undefined
  const onExit = new Set<() => void>()

  async function startWatched(): Promise<EmbeddedCompiler> {
    const compiler = await start()
    compiler.process?.stdin?.on('error', () => {})
    compiler.process?.once('exit', () => {
      running = undefined
      for (const listener of onExit) listener()
    })
    return compiler
  }

  /** Undefined if the process has died meanwhile. */
  async function attempt(
    ...job: Parameters<SassCompiler['compileStringAsync']>
  ): Promise<SassResult | undefined> {
    let listener!: () => void
    const exited = new Promise<undefined>((resolve) => (listener = () => resolve(undefined)))
    onExit.add(listener)
    try {
      const compiler = await (running ??= startWatched())
      return await Promise.race([exited, compiler.compileStringAsync(...job)])
    } finally {
      onExit.delete(listener)
    }
  }

  return {
    async compileStringAsync(...job) {
      const result = (await attempt(...job)) ?? (await attempt(...job))
      if (!result) throw new Error("Sass's process has ended twice on this stylesheet.")
      return result
    },
    dispose: async () => (await running?.catch(() => undefined))?.dispose?.(),
  }
}
