/** A thread that talks to a parser process for a main thread that is blocked, waiting for the answer. */
import { workerData } from 'node:worker_threads'
import { ParserProcess } from './parser-process.ts'
import type { Call, RelayData } from './protocol.ts'

const { port, signal } = workerData as RelayData
const parserProcess = new ParserProcess()

port.on('message', async (call: Call | 'stop') => {
  if (call === 'stop') {
    // The thread ends by itself, once it has collected its process.
    port.close()
    return parserProcess.stop()
  }
  port.postMessage(await parserProcess.run(call), [])
  Atomics.store(signal, 0, 1)
  Atomics.notify(signal, 0)
})
