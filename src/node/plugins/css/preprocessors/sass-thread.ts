/** The entry of Sass's thread. Here it can block, and so use Sass's synchronous compiler. */
import { createRequire } from 'node:module'
import { parentPort, workerData } from 'node:worker_threads'
import { waitForAnswer } from '../../../base/blocking-port.ts'
import { connectThreads } from '../../../base/thread-calls.ts'
import type { SassError, SassImporter, SassResult } from './sass-api.ts'
import type { Answer, Question, SassThread, SassThreadData } from './sass-protocol.ts'

const { library, questions } = workerData as SassThreadData
const sass = createRequire(import.meta.url)(library) as {
  compileString?(source: string, options: object): SassResult
}
if (!sass.compileString) throw new Error('This Sass lacks the modern API.')

function ask<Kind extends Answer>(question: Question): Kind {
  questions.port.postMessage(question, [])
  const answer = waitForAnswer(questions) as Answer
  if ('error' in answer) throw Object.assign(new Error(), answer.error)
  return answer as Kind
}

function importerFor(job: number): SassImporter<'sync'> {
  return {
    canonicalize(written, { fromImport, containingUrl }) {
      const place = { fromImport, containingUrl: containingUrl?.href }
      const { url } = ask<{ url: string | undefined }>({
        kind: 'canonicalize',
        job,
        url: written,
        ...place,
      })
      return url === undefined ? null : new URL(url)
    },
    load: (url) => ({
      ...ask<{ contents: string; syntax: string }>({ kind: 'load', job, url: url.href }),
      sourceMapUrl: url,
    }),
  }
}

const thread: SassThread = {
  async compile(job, source, url, options) {
    // A thread's own output is passed on later, and a build may have ended by then.
    let printed = ''
    process.stderr.write = (text) => Boolean((printed += String(text)))
    const importer = importerFor(job)
    const all = { ...options, url: new URL(url), importer, importers: [importer] }
    try {
      const { css, sourceMap, loadedUrls } = sass.compileString!(source, all)
      return { printed, css, sourceMap, loadedUrls: loadedUrls.map(({ href }) => href) }
    } catch (error) {
      const { message, sassMessage, span } = error as SassError
      const start = span && { line: span.start.line, column: span.start.column }
      return {
        printed,
        fault: { message, sassMessage, span: start && { url: span.url?.href, start } },
      }
    }
  },
}
connectThreads(parentPort!, () => thread)
