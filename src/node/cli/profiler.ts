import fs from 'node:fs'
import { Session } from 'node:inspector'
import path from 'node:path'
import type { CLIShortcut } from '../api/plugin-api.ts'

export interface Profiler {
  shortcut: CLIShortcut<unknown>
}

/** Records until the shortcut is used or the process ends, and then writes a `.cpuprofile`. */
export function startProfiler(name: string | true): Profiler {
  const session = new Session()
  let isRecording = false

  function start(): void {
    session.post('Profiler.start')
    isRecording = true
  }

  // A session on this thread answers at once, so this works while the process exits.
  function stop(): void {
    if (!isRecording) return
    isRecording = false
    session.post('Profiler.stop', (error, result) => {
      if (error) throw error
      const file = name === true ? freeFileName() : path.resolve(`${name}.cpuprofile`)
      fs.writeFileSync(file, JSON.stringify(result.profile))
      console.log(`Wrote the CPU profile to ${file}`)
    })
  }

  session.connect()
  session.post('Profiler.enable')
  start()
  process.once('exit', stop)
  const action = (): void => (isRecording ? stop() : start())
  return { shortcut: { key: 'p', description: 'stop or start the profiler', action } }
}

function freeFileName(): string {
  for (let count = 0; ; count++) {
    const file = path.resolve(`vite-profile-${count}.cpuprofile`)
    if (!fs.existsSync(file)) return file
  }
}
