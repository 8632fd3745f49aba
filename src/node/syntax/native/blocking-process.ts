import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads'
import { PACKAGE_ROOT } from '../../base/package-info.ts'
import type { Call, Outcome, RelayData } from './protocol.ts'

/** A blocked thread cannot hear that its relay has died. No parse takes nearly this long. */
const PATIENCE_MS = 120_000

/** A parser process for synchronous callers. Its relay starts on first use. */
export class BlockingProcess {
  #relay: (RelayData & { worker: Worker }) | undefined

  /** Gives a function that ends the process again, if it has started in between. */
  borrow(): () => void {
    const wasRunning = this.#relay !== undefined
    return () => {
      if (wasRunning) return
      this.#relay?.port.postMessage('stop', [])
      this.#relay = undefined
    }
  }

  run(call: Call): Outcome {
    try {
      this.#relay ??= startRelay()
    } catch {
      return { unavailable: true }
    }
    const { port, signal, worker } = this.#relay
    Atomics.store(signal, 0, 0)
    try {
      port.postMessage(call, [])
    } catch {
      // Users' options may hold a function, which no parser reads.
      port.postMessage(JSON.parse(JSON.stringify(call)), [])
    }
    if (Atomics.wait(signal, 0, 0, PATIENCE_MS) !== 'timed-out')
      return receiveMessageOnPort(port)!.message as Outcome
    void worker.terminate()
    this.#relay = undefined
    return { crash: 'no answer' }
  }
}

function startRelay(): RelayData & { worker: Worker } {
  const { port1, port2 } = new MessageChannel()
  const signal = new Int32Array(new SharedArrayBuffer(4))
  const worker = new Worker(`${PACKAGE_ROOT}/dist/node/parser-relay.cjs`, {
    workerData: { port: port2, signal } satisfies RelayData,
    transferList: [port2],
    execArgv: [],
  })
  worker.on('error', () => {}).unref()
  return { port: port1, signal, worker }
}
