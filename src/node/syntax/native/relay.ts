/** A thread that talks to a parser process for a main thread that is blocked, waiting for the answer. */
import { workerData } from 'node:worker_threads'
import { sendAnswer, type BlockingPort } from '../../base/blocking-port.ts'
import { ParserProcess } from './parser-process.ts'
import type { ParserCall } from './protocol.ts'

const caller = workerData as BlockingPort
const parserProcess = new ParserProcess()

caller.port.on('message', async (call: ParserCall | 'stop') => {
  if (call === 'stop') {
    // The thread ends by itself, once it has collected its process.
    caller.port.close()
    return parserProcess.stop()
  }
  sendAnswer(caller, await parserProcess.run(call))
})
