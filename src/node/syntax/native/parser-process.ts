import { fork, type ChildProcess } from 'node:child_process'
import { helperEnv } from '../../base/helper-thread.ts'
import { PACKAGE_ROOT } from '../../base/package-info.ts'
import type { ParserCall, ParserOutcome } from './protocol.ts'

interface PendingCall {
  call: ParserCall
  settle(outcome: ParserOutcome): void
}

/** Large enough to share the cost of a message, and small enough that both processes have work. */
const BATCH_SIZE = 16
/** After so many calls the process holds memory that it never gives back, so an idle one is replaced. */
const WORN_AFTER_CALLS = 200
const IDLE_MS = 1500

/** Runs calls in a child process, which starts on first use and again after a crash. */
export class ParserProcess {
  #child: ChildProcess | undefined
  #isUnavailable = false
  #waiting: PendingCall[] = []
  /** In the order in which they will be answered. */
  #sent: PendingCall[] = []
  /** They were under way at a crash. Each runs alone, so that the next crash names its cause. */
  #suspects: PendingCall[] = []
  #isTrial = false
  #timer: NodeJS.Immediate | undefined
  #callCount = 0
  #renewal: NodeJS.Timeout | undefined

  get isRunning(): boolean {
    return this.#child !== undefined
  }

  run(call: ParserCall): Promise<ParserOutcome> {
    return new Promise((settle) => {
      this.#waiting.push({ call, settle })
      if (this.#waiting.length >= BATCH_SIZE) this.#flush()
      else this.#timer ??= setImmediate(() => this.#flush())
    })
  }

  /** Starts the process now. The call that this takes does not keep the parent alive. */
  warmUp(): void {
    if (this.#child) return
    this.#send([{ call: ['load', []], settle() {} }])
    this.#holdParent(false)
  }

  /** Ends the process, once no call is under way. A later call starts another. */
  stop(): void {
    clearTimeout(this.#renewal)
    this.#holdParent(true)
    this.#child?.kill()
  }

  #flush(): void {
    clearImmediate(this.#timer)
    this.#timer = undefined
    if (this.#isTrial) return
    this.#isTrial = this.#suspects.length > 0
    const jobs = this.#isTrial ? this.#suspects.splice(0, 1) : this.#waiting.splice(0)
    if (jobs.length > 0) this.#send(jobs)
  }

  #send(jobs: PendingCall[]): void {
    clearTimeout(this.#renewal)
    this.#callCount += jobs.length
    this.#sent.push(...jobs)
    const child = this.#isUnavailable ? undefined : (this.#child ??= this.#start())
    if (!child) return this.#giveUp()
    this.#holdParent(true)
    const calls = jobs.map(({ call }) => call)
    // A failed write means that the process has ended, which its own event reports.
    try {
      child.send(calls, () => {})
    } catch {
      // Users' options may hold a function, which no parser reads.
      child.send(JSON.parse(JSON.stringify(calls)) as ParserCall[], () => {})
    }
  }

  #start(): ChildProcess | undefined {
    let child: ChildProcess
    try {
      child = fork(`${PACKAGE_ROOT}/dist/node/parser-process.cjs`, {
        execArgv: [],
        env: {
          ...helperEnv(),
          // With it, Node parses every root certificate as it starts, which triples that time.
          NODE_EXTRA_CA_CERTS: undefined,
        },
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
        serialization: 'advanced',
      })
    } catch {
      return undefined
    }
    let hasStarted = false
    child.on('message', (outcomes: ParserOutcome[]) => {
      hasStarted = true
      if (outcomes.length > 0 && child === this.#child) this.#receive(outcomes)
    })
    child.on('error', () => child.pid ?? this.#giveUp())
    child.on('close', (code, signal) => {
      if (child !== this.#child) return
      if (hasStarted || signal) this.#recover(signal ?? `exit code ${code}`)
      else this.#giveUp()
    })
    return child.connected ? child : undefined
  }

  #receive(outcomes: ParserOutcome[]): void {
    this.#sent.splice(0, outcomes.length).forEach((job, at) => job.settle(outcomes[at]))
    if (this.#sent.length === 0) this.#rest()
    if (!this.#isTrial) return
    this.#isTrial = false
    this.#flush()
  }

  #rest(): void {
    this.#holdParent(false)
    if (this.#callCount < WORN_AFTER_CALLS) return
    this.#renewal = setTimeout(() => {
      this.#child?.kill()
      this.#child = undefined
      this.#callCount = 0
      this.warmUp()
    }, IDLE_MS).unref()
  }

  #recover(crash: string): void {
    this.#child = undefined
    if (this.#isTrial) this.#sent.pop()!.settle({ crash })
    this.#suspects = this.#suspects.concat(this.#sent.splice(0))
    this.#isTrial = false
    this.#flush()
  }

  #giveUp(): void {
    this.#isUnavailable = true
    this.#isTrial = false
    for (const jobs of [this.#sent, this.#suspects, this.#waiting])
      for (const { settle } of jobs.splice(0)) settle({ unavailable: true })
  }

  #holdParent(holds: boolean): void {
    // Bun's channel has neither method.
    for (const handle of [this.#child, this.#child?.channel]) handle?.[holds ? 'ref' : 'unref']?.()
  }
}
