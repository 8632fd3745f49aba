/**
 * Runs a compiler's call, or takes its result from the store. The key has the inputs that are known
 * beforehand. Those that the call finds as it runs are stored with the result, and read again in
 * the same order: while all earlier ones are the same, the call would have read the next one too.
 */
import type { Debug } from '../base/debug.ts'
import { lazy, withLazyFields } from '../base/lazy.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import { shiftsMap, type Checkout } from './checkout.ts'
import { ConsoleWatch } from './console-watch.ts'
import { isJson } from './describe.ts'
import { keyOf, type DiskStore } from './disk-store.ts'
import type { Installed } from './installed.ts'
import type { Usage } from './usage.ts'

/** Something that a call read or did, as JSON. */
export type FileOperation = [kind: string, path: string, ...data: unknown[]]

export interface CallRecorder {
  /** Reads an input through the call's `read`, and notes the answer. */
  read<Answer>(...step: FileOperation): Answer
  /** Notes what the call has done, so that a hit does it again. */
  did(...step: FileOperation): void
  /** What this prints has been noted with `did`. */
  printing(print: () => void): void
  /** Keeps the result out of the store. */
  discard(reason: string): void
}

/** JSON, but for a source map, which needs only to turn into it. */
export type CallResult = { code?: string; map?: unknown }

export interface StoredCall<Value extends CallResult> {
  plugin: string
  /** The module's file, which the result may name. */
  file: string
  source: string
  /** All other inputs that are known beforehand, with paths relative to the checkout. */
  key: string
  /** Whether the result depends on the checkout's place only where it spells it out. */
  isMovable: boolean
  /** It reports all that it prints, so the console need not be watched. */
  isSilent?: boolean
  /** Gives text, a truth value or nothing, or a promise of that. */
  read?(...step: FileOperation): unknown
  redo?(...step: FileOperation): void
  run(trace: CallRecorder): Awaitable<Value>
}

type RecordedInput = [digest: string, ...step: FileOperation]
/** An entry is this line, the result without its map, and the map. */
type Head = [cost: number, inputs: RecordedInput[], effects: FileOperation[], hasMap: boolean]

/** For this checkout alone, and for any. */
interface Keys {
  own(): string
  shared: string | undefined
}

interface Recording {
  reads: [answer: unknown, step: FileOperation][]
  effects: FileOperation[]
  cost: number
  reason?: string
}

export interface CallParts {
  disk: DiskStore
  checkout: Checkout
  installed: Installed
  usage: Usage
  debug: Debug | undefined
}

export class StoredCalls {
  readonly #parts: CallParts
  readonly #console = new ConsoleWatch()

  constructor(parts: CallParts) {
    this.#parts = parts
  }

  /** A hit whose inputs can be read at once costs no promise. */
  run<Value extends CallResult>(call: StoredCall<Value>): Awaitable<Value> {
    const { checkout } = this.#parts
    const { file, source } = call
    const isMovable = call.isMovable && checkout.mayMove(file) && !checkout.isNamedIn(source)
    const shared = keyOf(`${call.key}\0${source}`)
    const keys = {
      own: () => keyOf(shared + checkout.folder),
      shared: isMovable ? shared : undefined,
    }
    return andThen(
      this.#get(keys.shared, call),
      (found) =>
        found ?? andThen(this.#get(keys.own(), call), (own) => own ?? this.#compute(call, keys)),
    )
  }

  #get<Value extends CallResult>(
    key: string | undefined,
    call: StoredCall<Value>,
  ): Awaitable<Value | undefined> {
    const { disk, checkout, usage, debug } = this.#parts
    const bytes = key && disk.get(key)
    if (!bytes) return undefined
    const parse = (start: number, end?: number): unknown =>
      JSON.parse(checkout.restore(bytes.toString('utf8', start, end), call.file))
    const headEnd = bytes.indexOf('\n')
    const [cost, inputs, effects, hasMap] = parse(0, headEnd) as Head
    const finish = (): Value => {
      for (const effect of effects) call.redo!(...effect)
      const used = usage.of(call.plugin)
      used.spared += cost
      used.hits++
      debug?.(`${call.file}: the result of ${call.plugin} comes from the store`)
      const valueEnd = bytes.indexOf('\n', headEnd + 1)
      const value = parse(headEnd, valueEnd) as Value
      return hasMap ? withLazyFields(value, { map: () => parse(valueEnd) }) : value
    }
    if (inputs.length === 0) return finish()
    return this.#areSame(inputs, call).then((areSame) => (areSame ? finish() : undefined))
  }

  async #areSame(inputs: RecordedInput[], call: StoredCall<CallResult>): Promise<boolean> {
    try {
      for (const [digest, ...step] of inputs)
        if (this.#digestOf(await call.read!(...step)) !== digest) return false
      return true
    } catch {
      // The call meets the error again, and explains it.
      return false
    }
  }

  #digestOf(answer: unknown): string {
    return keyOf(
      typeof answer === 'string' ? `:${this.#parts.checkout.relative(answer)}` : String(answer),
    )
  }

  #compute<Value extends CallResult>(call: StoredCall<Value>, keys: Keys): Awaitable<Value> {
    const recording: Recording = { reads: [], effects: [], cost: 0 }
    const trace: CallRecorder = {
      read<Answer>(...step: FileOperation): Answer {
        const fail = (error: unknown): never => {
          trace.discard('one of its inputs could not be read')
          throw error
        }
        try {
          const answer = call.read!(...step)
          const entry: Recording['reads'][number] = [answer, step]
          recording.reads.push(entry)
          if (!(answer instanceof Promise)) return answer as Answer
          return answer.then((settled) => (entry[0] = settled), fail) as Answer
        } catch (error) {
          return fail(error)
        }
      },
      did: (...step) => void recording.effects.push(step),
      printing: (print) => this.#console.ignore(print),
      discard: (reason) => void (recording.reason ??= reason),
    }
    const run = (): Awaitable<Value> =>
      this.#parts.usage.measure(
        0,
        () => call.run(trace),
        (cost) => (recording.cost = cost),
      )
    const onPrinted = (): void => trace.discard('something was printed while it ran')
    return andThen(call.isSilent ? run() : this.#console.watch(run, onPrinted), (value) => {
      const reason = recording.reason ?? this.#keep(call, value, recording, keys)
      if (reason) this.#noteUnstored(call.plugin, call.file, reason, recording.cost)
      else this.#parts.debug?.(`${call.file}: the result of ${call.plugin} is new`)
      return value
    })
  }

  /** For work that is not pure. */
  runUnstored<T>(
    plugin: string,
    file: string,
    reason: string,
    run: () => Awaitable<T>,
  ): Awaitable<T> {
    return this.#parts.usage.measure(0, run, (cost) =>
      this.#noteUnstored(plugin, file, reason, cost),
    )
  }

  #noteUnstored(plugin: string, file: string, reason: string, cost: number): void {
    const used = this.#parts.usage.of(plugin)
    used.unstored += cost
    if (used.reason !== reason)
      this.#parts.debug?.(`${file}: the result of ${plugin} is not stored, because ${reason}`)
    used.reason = reason
  }

  /** Gives a reason if it cannot. Others go on to change the result, so only its costly map is left until the write. */
  #keep(
    { file }: StoredCall<CallResult>,
    { map, ...rest }: CallResult,
    { reads, effects, cost }: Recording,
    keys: Keys,
  ): string | undefined {
    const { disk, checkout, installed } = this.#parts
    if (reads.some(([answer]) => answer instanceof Promise)) return 'it left a request unfinished'
    const inputs = reads.map(([answer, step]): RecordedInput => [this.#digestOf(answer), ...step])
    if (!isJson([rest, inputs, effects])) return 'its result is not plain data'
    const head = JSON.stringify([cost, inputs, effects, Boolean(map)] satisfies Head)
    const value = JSON.stringify(map ? rest : { ...rest, map })
    const { code = '' } = rest
    const body = lazy(() => `${value}\n${JSON.stringify(map ?? null)}`)
    const staysInside =
      ![...reads.map(([, step]) => step), ...effects].some(([, path]) =>
        checkout.isOutside(path),
      ) &&
      !reads.some(
        ([text]) => typeof text === 'string' && checkout.isNamedIn(checkout.relative(text)),
      )
    const shared = lazy((): string | undefined => {
      if (!keys.shared || !staysInside) return undefined
      const text = `${checkout.withoutFolder(head)}\n${checkout.withoutFile(body(), file)}`
      return checkout.isNamedIn(text) || shiftsMap(code, map, file) ? undefined : text
    })
    disk.put(() => (installed.holds() && shared() ? [keys.shared!, shared()!] : undefined))
    // Checkouts whose inputs differ would take turns at the shared key.
    const needsOwn = (): boolean => inputs.length > 0 || !shared()
    disk.put(() =>
      installed.holds() && needsOwn() ? [keys.own(), `${head}\n${body()}`] : undefined,
    )
    return undefined
  }
}
