import type { Pipeline } from '../pipeline/types.ts'
import { looksLikeCommonJs } from '../syntax/commonjs-detection.ts'

const MISSING_GLOBAL = /^(?:module|exports|require) is not defined$/
const MISSING_EXPORT = /^The requested module '(.+)' does not provide an export named '.*'$/

const ADVICE =
  'In dev, a module that goes through the plugins must be an ES module. If this one belongs to a CommonJS package, add that package to ssr.external, which wins over ssr.noExternal, or to ssr.optimizeDeps.include.'

/** CommonJS fails on its own globals or, before it runs, on the first name imported from it. */
export async function adviseOnCommonJs(error: unknown, pipeline: Pipeline): Promise<void> {
  if (error instanceof ReferenceError && MISSING_GLOBAL.test(error.message)) append(error, ADVICE)
  if (!(error instanceof SyntaxError)) return
  const url = MISSING_EXPORT.exec(error.message)?.[1]
  if (!url) return
  const compiled = await pipeline.compileUrl(url).catch(() => null)
  if (compiled && looksLikeCommonJs(compiled.code)) append(error, `It is CommonJS. ${ADVICE}`)
}

function append(error: Error, text: string): void {
  // Loads that failed together share one error.
  if (error.message.endsWith(text)) return
  const message = `${error.message}. ${text}`
  error.stack = error.stack?.replace(error.message, () => message)
  error.message = message
}
