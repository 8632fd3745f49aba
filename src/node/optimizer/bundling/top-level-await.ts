/**
 * esbuild has a file await each of its imports in turn, which holds up their siblings and never ends
 * in a cycle. So each file that reaches a top-level await gets a module with the same imports, and
 * the platform's loader decides when it runs. Its function in the chunk no longer runs those.
 */
import { syntaxErrorOf } from '../../syntax/function-form/quick-check.ts'
import {
  runCode,
  runnerName,
  runnerOf,
  runWithExternals,
  type FindHolding,
  type Holder,
} from './module-code.ts'

const IMPORT_CALL = /^ {4}(?:await )?(init_[^\s(]+)\(\);$/gm
const DYNAMIC_CALL =
  /(?:(init_[^\s(]+)\(\)\.then\(\(\) => ([^\s)]+)\)|Promise\.resolve\(\)\.then\(\(\) => \((init_[^\s(]+)\(\), ([^\s)]+)\)\))/g
const ASYNC_FUNCTION =
  /^(var (\S+) = __esm\d*\(\{\n {2})async (".*"\(\) \{\n([^]*?)^ {2}\}\n\}\);)$/gm

interface AwaitingFiles {
  /** By the name of its function in this chunk, the key of each such file. It may be a stub there. */
  keys: Map<string, string>
  /** What a file imports statically, in order. */
  importsOf(key: string): string[]
  find: FindHolding
  holder: Holder
  banner: string
}

/** Gives the chunk with every line in its place, and the modules by name. */
export function leaveAwaitsToLoader(
  chunk: string,
  { keys, importsOf, find, holder, banner }: AwaitingFiles,
): { code: string; modules: Record<string, string> } {
  if (keys.size === 0) return { code: chunk, modules: {} }
  const isOwn = (run: string): boolean => keys.has(run) && find(keys.get(run)!)?.holder === holder
  const runnerFor = (key: string): string =>
    runnerOf(find(key)!.file.isAsync ? find(key)!.holder : holder, find(key)!)
  const awaiting = new Set<string>()

  const code = chunk
    .replace(IMPORT_CALL, (call, run: string) => (isOwn(run) ? '' : call))
    .replace(DYNAMIC_CALL, (call, ...names: string[]) => {
      const [run, namespace] = names[0] ? names : names.slice(2)
      if (!keys.has(run)) return call
      return `import(${runnerFor(keys.get(run)!)}).then(() => (${run}(), ${namespace}))`
    })
    .replace(ASYNC_FUNCTION, (whole, opening: string, run: string, rest: string, body: string) => {
      if (!keys.has(run)) return whole
      // A static block has no `await`.
      const awaits = syntaxErrorOf(`(class{static{${body.replaceAll('import.meta', 'meta')}}})`)
      if (awaits) awaiting.add(run)
      return awaits ? whole : opening + rest
    })

  const modules: Record<string, string> = {}
  for (const [run, key] of keys) {
    if (!isOwn(run)) continue
    const imports = importsOf(key).filter((other) => find(other))
    modules[runnerName(holder, find(key)!)] = [
      ...imports.map((other) => `import ${runnerFor(other)};`),
      banner + runCode(find(key)!, awaiting.has(run)),
    ].join('\n')
    for (const other of imports)
      if (!find(other)!.file.isAsync)
        modules[runnerName(holder, find(other)!)] = banner + runWithExternals(other, find)
  }
  return { code, modules }
}
