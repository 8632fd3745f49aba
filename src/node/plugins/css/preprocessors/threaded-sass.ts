/** `sass` is JavaScript, and a large sheet takes it seconds. In a thread it leaves the server to the plugins. */
import colors from 'picocolors'
import { createBlockingPorts, sendAnswer } from '../../../base/blocking-port.ts'
import { toDiagnostic } from '../../../base/diagnostics.ts'
import { startHelperThread } from '../../../base/helper-thread.ts'
import { lazy } from '../../../base/lazy.ts'
import { connectThreads } from '../../../base/thread-calls.ts'
import type { SassCompiler, SassImporter, SassResult } from './sass-api.ts'
import type { Answer, Question, SassOutcome, SassThread, SassThreadData } from './sass-protocol.ts'

/** The compiler from `startHere` takes what the thread cannot: options with code in them, and the jobs of a thread that dies. */
export function createThreadedSass(
  library: string,
  startHere: () => Promise<SassCompiler>,
): SassCompiler {
  const importers = new Map<number, SassImporter>()
  const here = lazy(startHere)
  let thread: ReturnType<typeof startThread> | undefined
  /** Jobs end in the order in which they began. */
  let latest: Promise<SassOutcome> | undefined
  let lastJob = 0

  async function inThread(
    source: string,
    url: URL,
    importer: SassImporter,
    options: object,
  ): Promise<SassOutcome> {
    const job = ++lastJob
    importers.set(job, importer)
    try {
      if (!thread || thread.hasDied())
        thread = startThread(library, (question) => answer(importers.get(question.job)!, question))
      const all = { alertColor: colors.isColorSupported, ...options }
      return await (latest = thread.remote.compile(job, source, url.href, all))
    } finally {
      importers.delete(job)
    }
  }

  return {
    async compileStringAsync(source, options, print) {
      const { url, importer, importers: all, ...rest } = options
      const hasOneImporter = (all as unknown[]).every((each) => each === importer)
      const outcome =
        hasOneImporter &&
        isData(rest) &&
        (await inThread(source, url as URL, importer as SassImporter, rest).catch(() => undefined))
      if (outcome && outcome.printed) print?.(outcome.printed)
      return outcome ? resultOf(outcome) : (await here()).compileStringAsync(source, options, print)
    },
    dispose: async () => Promise.allSettled([latest]).then(() => thread?.stop()),
  }
}

function startThread(
  library: string,
  answerTo: (question: Question) => Promise<Answer>,
): { remote: SassThread; hasDied(): boolean; stop(): Promise<void> } {
  const [here, questions] = createBlockingPorts()
  const worker = startHelperThread('sass-thread', {
    workerData: { library, questions } satisfies SassThreadData,
    transferList: [questions.port],
  })
  const keepAlive = (isBusy: boolean): void => void (isBusy ? worker.ref() : worker.unref())
  const { remote, fail } = connectThreads<SassThread>(worker, () => ({}), keepAlive)
  // One that never answered could not load Sass, and neither would the next.
  let hasAnswered = false
  worker.once('message', () => (hasAnswered = true))
  worker.on('error', fail).on('exit', () => fail(new Error("Sass's thread has ended.")))
  here.port.on('message', async (question: Question) => sendAnswer(here, await answerTo(question)))
  here.port.unref()
  return {
    remote,
    hasDied: () => hasAnswered && worker.threadId === -1,
    stop: async () => void (await worker.terminate()),
  }
}

async function answer(importer: SassImporter, question: Question): Promise<Answer> {
  try {
    if (question.kind === 'load') {
      const { contents, syntax } = importer.load(new URL(question.url))
      return { contents, syntax }
    }
    const { url, fromImport, containingUrl } = question
    const context = { fromImport, containingUrl: toUrl(containingUrl) }
    return { url: (await importer.canonicalize(url, context))?.href }
  } catch (error) {
    const { name, message } = toDiagnostic(error)
    return { error: { name, message } }
  }
}

function resultOf(outcome: SassOutcome): SassResult {
  if ('css' in outcome)
    return { ...outcome, loadedUrls: outcome.loadedUrls.map((url) => new URL(url)) }
  const { message, sassMessage, span } = outcome.fault
  throw Object.assign(new Error(message), {
    sassMessage,
    span: span && { ...span, url: toUrl(span.url) },
  })
}

const toUrl = (href: string | undefined): URL | undefined =>
  href === undefined ? undefined : new URL(href)

/** A copy of an instance would arrive without its class. */
function isData(value: unknown): boolean {
  if (Object(value) !== value) return typeof value !== 'symbol'
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
  return isPlain && Object.values(value as object).every(isData)
}
