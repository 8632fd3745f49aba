import module from 'node:module'
import os from 'node:os'
import v8 from 'node:v8'

/** With more cores than this, V8's compiler has one to itself. */
const FEW_CORES = 3

/** By major version, as V8 complains of a flag that it does not know. */
const LATER_FLAGS: Partial<Record<number, string>> = {
  11: '--interrupt-budget=500000',
  12: '--invocation-count-for-turbofan=15000',
}

/**
 * Makes V8 optimize later and less widely. Most of a server's code runs briefly, as the first page
 * loads, and optimizing it takes a core from esbuild and the browser.
 * Call it once the server is up: other flags make Node's own cached code unusable.
 */
export function optimizeSparingly(): void {
  const flag = LATER_FLAGS[Number.parseInt(process.versions.v8)]
  if (os.availableParallelism() > FEW_CORES || !flag) return
  v8.setFlagsFromString(flag)
  v8.setFlagsFromString('--no-turbo-inlining')
}

/** By then the first page has had the plugins load what they load late. */
const FLUSH_DELAY_MS = 10_000

/** Node writes its cache of compiled code as it exits, which a server that is killed never does. */
export function keepCompiledCode(): void {
  const { flushCompileCache } = module as { flushCompileCache?: () => void }
  if (flushCompileCache) setTimeout(flushCompileCache, FLUSH_DELAY_MS).unref()
}
