/** One call of a pure hook. What it does through `this` is part of its result. */
import fs from 'node:fs'
import path from 'node:path'
import type { EmittedFile, PluginContext } from 'rollup'
import { withoutQuery } from '../../shared/urls.ts'
import type { DiskClock } from '../base/disk-clock.ts'
import { isAbsolutePath, statOf } from '../base/paths.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import { escapeRegExp } from '../base/text.ts'
import { toLog, type PluginLog } from '../container/context.ts'
import { watchedPathOf } from '../container/watched-path.ts'
import type { StoredCall, CallResult, StoredCalls, CallRecorder } from './calls.ts'
import { keyOf } from './disk-store.ts'

/** They tell a hook nothing that its key lacks. A call of `error` throws, and is not stored. */
const HARMLESS = new Set<unknown>(['environment', 'meta', 'parse', 'error'])
const LOGS = ['warn', 'info', 'debug'] as const

type Log = (log: PluginLog, place?: unknown) => void
type Resolving = Parameters<PluginContext['resolve']>

export interface StoredHookCall extends Pick<
  StoredCall<CallResult>,
  'plugin' | 'key' | 'isMovable'
> {
  id: string
  /** Absent for `load`, whose module's file is an input instead. */
  code: string | undefined
  context: PluginContext
  invoke(context: PluginContext, trace: CallRecorder): unknown
}

/** A hook may also answer with text, or with nothing. */
type StoredHookResult = CallResult & { meta?: unknown; bare?: { answer?: string | null } }

export function callStored(
  { id, code, context, invoke, plugin, key, isMovable }: StoredHookCall,
  calls: StoredCalls,
  clock: DiskClock,
): Awaitable<unknown> {
  const file = withoutQuery(id)
  const references = new Map<string, string>()
  const result = calls.run<StoredHookResult>({
    plugin,
    key,
    isMovable,
    file,
    source: code ?? '',
    read: (kind, name, ...data) =>
      kind === 'file' ? digestOfFile(name) : resolveAsText(context, name, data),
    redo(kind, name, ...data) {
      if (kind === 'watch') context.addWatchFile(name)
      else if (kind === 'emit')
        references.set(data[1] as string, context.emitFile(toEmitted(data[0])))
      else (context[kind as 'warn'] as Log)(data[0] as PluginLog, data[1] ?? undefined)
    },
    run(trace) {
      const readFile = fileReader(trace, clock)
      if (code === undefined && isAbsolutePath(file)) readFile(file)
      const answer = invoke(tracing(context, id, trace, readFile), trace)
      const isPending = typeof (answer as PromiseLike<unknown> | null)?.then === 'function'
      return andThen(isPending ? Promise.resolve(answer) : answer, (given) =>
        Object(given) === given ? (given as CallResult) : { bare: { answer: given as string } },
      )
    },
  })
  return andThen(result, (value) =>
    withReferences(value.bare ? value.bare.answer : value, references),
  )
}

/** The hook read the file at some time since it began. So the file must be older than that. */
function fileReader(trace: CallRecorder, clock: DiskClock): (file: string) => void {
  const start = performance.now()
  return (file) => {
    if (!isAbsolutePath(file) || statOf(file)?.isFile() === false || /[*{]/.test(file))
      return trace.discard(`it watches ${file}, which is no file`)
    trace.read('file', file)
    const { ctimeMs = 0 } = statOf(file) ?? statOf(path.dirname(file)) ?? {}
    if (!clock.isOlderThan(ctimeMs, performance.now() - start))
      trace.discard(`${file} has just changed`)
  }
}

function digestOfFile(file: string): string | undefined {
  return statOf(file) && keyOf(fs.readFileSync(file))
}

async function resolveAsText(
  context: PluginContext,
  importer: string,
  [source, options]: unknown[],
): Promise<string> {
  const found = await context.resolve(
    source as string,
    importer || undefined,
    (options ?? undefined) as Resolving[2],
  )
  return JSON.stringify(found && [found.id, found.external, found.meta, found.moduleSideEffects])
}

function tracing(
  context: PluginContext,
  id: string,
  trace: CallRecorder,
  readFile: (file: string) => void,
): PluginContext {
  const traced: Record<PropertyKey, unknown> = {
    addWatchFile(name: string) {
      const file = watchedPathOf(name, id, context.environment.config.root)
      context.addWatchFile(name)
      trace.did('watch', file)
      readFile(withoutQuery(file))
    },
    emitFile(emitted: EmittedFile) {
      const reference = context.emitFile(emitted)
      trace.did('emit', '', fromEmitted(emitted), reference)
      return reference
    },
    async resolve(...[source, importer, options]: Resolving) {
      await trace.read('resolve', importer ?? '', source, options)
      return context.resolve(source, importer, options)
    },
  }
  for (const level of LOGS) {
    traced[level] = (log: PluginLog, place?: unknown): void => {
      const given = toLog(log)
      // The bundler adds to the object.
      trace.did(
        level,
        '',
        Object.getPrototypeOf(given) === Object.prototype ? { ...given } : given,
        place,
      )
      trace.printing(() => (context[level] as Log)(given, place))
    }
  }
  return new Proxy(context, {
    get(target, name) {
      if (Object.hasOwn(traced, name)) return traced[name]
      const member: unknown = Reflect.get(target, name)
      if (member !== undefined && !HARMLESS.has(name)) trace.discard(`it uses this.${String(name)}`)
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}

function fromEmitted(emitted: EmittedFile): object {
  const bytes = emitted.type === 'asset' && emitted.source instanceof Uint8Array && emitted.source
  return bytes
    ? { ...emitted, source: { base64: Buffer.from(bytes).toString('base64') } }
    : { ...emitted }
}

function toEmitted(stored: unknown): EmittedFile {
  const { base64 } = Object((stored as { source?: unknown }).source) as { base64?: string }
  return (
    base64 === undefined ? stored : { ...(stored as object), source: Buffer.from(base64, 'base64') }
  ) as EmittedFile
}

/** A bundler's reference to an emitted file may differ from build to build, though not in length. */
function withReferences(result: unknown, references: Map<string, string>): unknown {
  const changed = [...references].filter(([stored, current]) => stored !== current)
  if (changed.length === 0 || !result) return result
  const pattern = new RegExp(changed.map(([stored]) => escapeRegExp(stored)).join('|'), 'g')
  return JSON.parse(JSON.stringify(result).replace(pattern, (stored) => references.get(stored)!))
}
