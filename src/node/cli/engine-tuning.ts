import os from 'node:os'
import v8 from 'node:v8'

/** With more cores than this, V8's compiler has one to itself. */
const FEW_CORES = 3

/**
 * Makes V8 optimize later and less widely. Most of a server's code runs briefly, as the first page
 * loads, and optimizing it takes a core from esbuild and the browser. Later V8s lack the first flag.
 * Call it once the server is up: other flags make Node's own cached code unusable.
 */
export function optimizeSparingly(): void {
  if (os.availableParallelism() > FEW_CORES || !process.versions.v8.startsWith('11.')) return
  v8.setFlagsFromString('--interrupt-budget=500000')
  v8.setFlagsFromString('--no-turbo-inlining')
}
