/**
 * The way to the native parsers. Some inputs make them abort or overflow the stack, which ends the
 * process, threads and all. So once a process has a dev server, they run in a child process.
 */
import v8 from 'node:v8'
import type { PluginContext, ProgramNode } from 'rollup'
import { ProjectError } from '../../base/diagnostics.ts'
import { lazy } from '../../base/lazy.ts'
import { BlockingProcess } from './blocking-process.ts'
import { ParserProcess } from './parser-process.ts'
import { parsers, rollupParser, transformInPool, type ParseOptions } from './parsers.ts'
import type { ParserOutcome } from './protocol.ts'

type Parsers = typeof parsers
type Name = keyof Parsers

/** Below this size, the way to the thread pool and back costs more than compiling. */
const LARGE_SOURCE = 8000

/** A crash concerns the whole process, so all of its servers share this. It holds no results. */
const background = lazy(() => new ParserProcess())
let isolation: { background: ParserProcess; blocking: BlockingProcess } | undefined

export function isolateParsers(): void {
  isolation ??= { background: background(), blocking: new BlockingProcess() }
}

/** For a process that has a dev server, or is about to. */
export function warmUpParsers(): void {
  background().warmUp()
}

/** Whether work that could be done here can go to a process that is there anyway. */
export function hasParserProcess(): boolean {
  return isolation?.background.isRunning ?? false
}

/** For work that is done once: the process for synchronous calls takes much memory. Call the result when done. */
export function borrowBlockingParser(): (() => void) | undefined {
  return isolation?.blocking.borrow()
}

export function isParserCrash(error: unknown): boolean {
  return error instanceof ProjectError && 'crash' in error
}

/** `file` is named in the error for a crash. */
export async function callParser<N extends Name>(
  file: string | undefined,
  name: N,
  ...args: Parameters<Parsers[N]>
): Promise<ReturnType<Parsers[N]>> {
  if (isolation) return resultOf(await isolation.background.run([name, args]), file, name, args)
  if (name !== 'transform' || (args[1] as string).length < LARGE_SOURCE) return runHere(name, args)
  return transformInPool(...(args as Parameters<Parsers['transform']>)) as ReturnType<Parsers[N]>
}

export function callParserSync<N extends Name>(
  file: string | undefined,
  name: N,
  ...args: Parameters<Parsers[N]>
): ReturnType<Parsers[N]> {
  return isolation
    ? resultOf(isolation.blocking.run([name, args]), file, name, args)
    : runHere(name, args)
}

export function parseAst(source: string, options?: ParseOptions): ProgramNode {
  if (!isolation) return rollupParser().parseAst(source, options)
  return v8.deserialize(callParserSync(undefined, 'serializedAst', source, options)) as ProgramNode
}

export async function parseAstAsync(
  source: string,
  options?: ParseOptions & { signal?: AbortSignal },
): Promise<ProgramNode> {
  if (!isolation) return rollupParser().parseAstAsync(source, options)
  const { signal, ...rest } = options ?? {}
  const bytes = await callParser(undefined, 'serializedAst', source, rest)
  signal?.throwIfAborted()
  return v8.deserialize(bytes) as ProgramNode
}

/** A hook's `this.parse`, without blocking the server while the child process starts or works. */
export async function parseInHook(
  context: Pick<PluginContext, 'parse'>,
  source: string,
  options?: ParseOptions,
): Promise<ProgramNode> {
  return isolation ? parseAstAsync(source, options) : context.parse(source, options)
}

function runHere<N extends Name>(name: N, args: unknown[]): ReturnType<Parsers[N]> {
  return (parsers[name] as (...args: unknown[]) => ReturnType<Parsers[N]>)(...args)
}

function resultOf<N extends Name>(
  outcome: ParserOutcome,
  file: string | undefined,
  name: N,
  args: unknown[],
): ReturnType<Parsers[N]> {
  if ('value' in outcome) return outcome.value as ReturnType<Parsers[N]>
  if ('unavailable' in outcome) return runHere(name, args)
  if ('error' in outcome) throw Object.assign(new Error(outcome.error.message), outcome.error)
  const message = `The parser crashed on this code (${outcome.crash}). Look for a syntax error, or for an expression that is thousands of levels deep.`
  throw Object.assign(new ProjectError('PARSE_ERROR', message, { file }), outcome)
}
