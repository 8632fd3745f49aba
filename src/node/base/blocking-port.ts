/** Lets a thread block until another has answered it. `count` is the number of answers so far. */
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads'

export interface BlockingPort {
  port: MessagePort
  count: Int32Array
}

/** One end for each thread. The port of the one that is sent must be in the transfer list. */
export function createBlockingPorts(): [BlockingPort, BlockingPort] {
  const { port1, port2 } = new MessageChannel()
  const count = new Int32Array(new SharedArrayBuffer(4))
  return [
    { port: port1, count },
    { port: port2, count },
  ]
}

export function sendAnswer({ port, count }: BlockingPort, answer: object): void {
  port.postMessage(answer, [])
  Atomics.add(count, 0, 1)
  Atomics.notify(count, 0)
}

/**
 * Undefined when nothing has come for `timeout` ms. Only the port says that an answer is there: a
 * wake-up may belong to the previous one, which was taken before its sender got to `notify`.
 */
export function waitForAnswer({ port, count }: BlockingPort, timeout?: number): unknown {
  for (;;) {
    const seen = Atomics.load(count, 0)
    const received = receiveMessageOnPort(port)
    if (received) return received.message
    if (Atomics.wait(count, 0, seen, timeout) === 'timed-out') return undefined
  }
}
