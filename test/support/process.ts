import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { PassThrough } from 'node:stream'
import { stripVTControlCharacters } from 'node:util'
import { NODE_EXE, WINE_ENV } from '../windows/wine.js'
import { USES_WINE } from './project.ts'

/** Starts a command as a user's shell would, and collects what it prints. */
export function startProcess(command, args, { cwd, env = {} }, start = spawn) {
  // Vitest sets variables that a user's shell does not have.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:NODE_ENV|VITEST.*|TEST|MODE|DEV|PROD|SSR|BASE_URL|npm_.*)$/.test(name),
  )
  const child = start(command, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } })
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
  if (!USES_WINE)
    return startProcess(process.env.SUBITO_TEST_NODE ?? process.execPath, args, options)
  const env = { ...options.env, ...WINE_ENV }
  return startProcess('wine', [NODE_EXE, ...args], { ...options, env }, spawnWithLog)
}

/** Node cannot write to a Linux pipe from under wine, so its output goes through a file. */
function spawnWithLog(command, args, options) {
  const log = path.join(os.tmpdir(), `subito-output-${randomUUID()}.log`)
  const [writer, reader] = [fs.openSync(log, 'a'), fs.openSync(log, 'r')]
  const child = spawn(command, args, { ...options, stdio: ['ignore', writer, writer] })
  const [stdout, stderr] = [new PassThrough(), new PassThrough()]
  const pass = () => stdout.write(fs.readFileSync(reader))
  const timer = setInterval(pass, 10)
  child.once('exit', () => {
    clearInterval(timer)
    pass()
    for (const descriptor of [writer, reader]) fs.closeSync(descriptor)
    fs.rmSync(log)
  })
  return Object.assign(child, { stdout, stderr })
}

/** Runs a Node script to its end. */
export async function runNode(args, options) {
  const started = startNode(args, options)
  return { code: await started.exited, output: started.output() }
}
