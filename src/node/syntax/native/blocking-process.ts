import type { Worker } from 'node:worker_threads'
import { createBlockingPorts, waitForAnswer, type BlockingPort } from '../../base/blocking-port.ts'
import { startHelperThread } from '../../base/helper-thread.ts'
import type { ParserCall, ParserOutcome } from './protocol.ts'

type Relay = BlockingPort & { worker: Worker }

/** A blocked thread cannot hear that its relay has died. No parse takes nearly this long. */
const PATIENCE_MS = 120_000

/** A parser process for synchronous callers. Its relay starts on first use, and again after it has ended. */
export class BlockingProcess {
  #relay: Relay | undefined

  /** Gives a function that ends the process again, if it has started in between. */
  borrow(): () => void {
    const wasRunning = this.#relay !== undefined
    return () => {
      if (wasRunning) return
      this.#relay?.port.postMessage('stop', [])
      this.#relay = undefined
    }
  }

  run(call: ParserCall): ParserOutcome {
    let relay: Relay
    try {
      relay = this.#relay ??= this.#startRelay()
    } catch {
      return { unavailable: true }
    }
    try {
      relay.port.postMessage(call, [])
    } catch {
      // Users' options may hold a function, which no parser reads.
      relay.port.postMessage(JSON.parse(JSON.stringify(call)), [])
    }
    const outcome = waitForAnswer(relay, PATIENCE_MS) as ParserOutcome | undefined
    if (outcome) return outcome
    void relay.worker.terminate()
    this.#relay = undefined
    return { crash: 'no answer' }
  }

  #startRelay(): Relay {
    const [here, there] = createBlockingPorts()
    const worker = startHelperThread('parser-relay', {
      workerData: there,
      transferList: [there.port],
    })
    worker.on('error', () => {}).unref()
    worker.on('exit', () => {
      if (this.#relay?.worker === worker) this.#relay = undefined
    })
    return { ...here, worker }
  }
}
