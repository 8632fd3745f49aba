import { Worker } from 'node:worker_threads'
import { expect, onTestFinished, test } from 'vitest'
import {
  createBlockingPorts,
  sendAnswer,
  waitForAnswer,
} from '../../src/node/base/blocking-port.ts'

test('a wake-up with no answer behind it is not taken for one', () => {
  const [here, there] = createBlockingPorts()
  // As on a busy machine, each question is first met by the late `notify` of the answer before it.
  const code = `const { workerData: there } = require('node:worker_threads')
    const sendAnswer = ${sendAnswer}
    there.port.on('message', (question) => {
      for (let woken = 0; woken < 2; ) woken += Atomics.notify(there.count, 0)
      sendAnswer(there, { question })
    })`
  const worker = new Worker(code, { eval: true, workerData: there, transferList: [there.port] })
  onTestFinished(() => void worker.terminate())
  for (let question = 0; question < 50; question++) {
    here.port.postMessage(question, [])
    expect(waitForAnswer(here, 60_000)).toEqual({ question })
  }
  expect(waitForAnswer(here, 1)).toBeUndefined()
})
