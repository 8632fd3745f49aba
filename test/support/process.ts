import { spawn } from 'node:child_process'
import { stripVTControlCharacters } from 'node:util'

/** Starts a command as a user's shell would, and collects what it prints. */
export function startProcess(command, args, { cwd, env = {} }) {
  // Vitest sets variables that a user's shell does not have.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:NODE_ENV|VITEST.*|TEST|MODE|DEV|PROD|SSR|BASE_URL|npm_.*)$/.test(name),
  )
  const child = spawn(command, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } })
  let printed = ''
  const output = () => stripVTControlCharacters(printed)
  const streams = [child.stdout, child.stderr]
  for (const stream of streams) stream.setEncoding('utf8').on('data', (text) => (printed += text))
  const exited = new Promise((resolve) => child.once('close', resolve))

  return {
    child,
    output,
    /** Resolves to the exit code. */
    exited,
    /** Resolves to the match, and rejects with the output if the process ends first. */
    waitFor: (pattern) =>
      new Promise((resolve, reject) => {
        const check = () => {
          const match = pattern.exec(output())
          if (!match) return
          for (const stream of streams) stream.off('data', check)
          resolve(match)
        }
        for (const stream of streams) stream.on('data', check)
        check()
        exited.then((code) =>
          reject(new Error(`Exited with ${code} before ${pattern}:\n${output()}`)),
        )
      }),
    async stop(signal = 'SIGTERM') {
      child.kill(signal)
      await exited
    },
  }
}

export function startNode(args, options) {
  return startProcess(process.execPath, args, options)
}

/** Runs a Node script to its end. */
export async function runNode(args, options) {
  const started = startNode(args, options)
  return { code: await started.exited, output: started.output() }
}
