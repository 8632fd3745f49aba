/**
 * A stylesheet's compilers reach other files only through `SheetFiles`, so that shows all their
 * inputs: each file that they read, each place where they looked in vain, and each URL.
 */
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { normalizePath } from '../../base/paths.ts'
import type { Awaitable } from '../../base/promises.ts'
import type { CallResult, CallRecorder } from '../../store/calls.ts'
import { NotPure, orReason } from '../../store/not-pure.ts'
import type { KeyParts } from '../../store/plugin-keys.ts'
import { storeOf } from '../../store/project-store.ts'
import type { SheetHost } from './compiler-types.ts'
import { sheetFileOf } from './requests.ts'
import type { ReferenceKind, SheetFiles } from './sheet-files.ts'

const PLUGIN = 'vite:css'

export interface SheetCall<Value> {
  id: string
  source: string
  files: SheetFiles
  replaceUrl?: SheetHost['replaceUrl']
  /** Of the compiler and its options. It may throw `NotPure`. */
  keyOf(parts: KeyParts): string
  /** Text that makes the compiler's result differ from run to run. */
  unstable?: RegExp
  run(files: SheetFiles, replaceUrl: SheetHost['replaceUrl']): Promise<Value>
}

export function compileOnce<Value extends CallResult & object>(
  config: ResolvedConfig,
  call: SheetCall<Value>,
): Awaitable<Value> {
  const { id, source, files, replaceUrl, unstable } = call
  const parts = storeOf(config)?.parts()
  const run = (): Promise<Value> => call.run(files, replaceUrl)
  if (!parts) return run()
  const file = sheetFileOf(id)
  const key = orReason(() => parts.checkout.relative(id) + call.keyOf(parts))
  if (key instanceof NotPure) return parts.calls.runUnstored(PLUGIN, file, key.message, run)
  return parts.calls.run({
    plugin: PLUGIN,
    file,
    source,
    key,
    isMovable: true,
    isSilent: true,
    read(kind, path, ...data) {
      const [first, second] = data as [string, string]
      if (kind === 'url') return replaceUrl!(first, path, files)
      if (kind === 'resolve') return files.resolve(first as ReferenceKind, second, path)
      return files[kind as 'read' | 'exists' | 'hasFolder'](path)
    },
    redo(kind, path, text) {
      if (kind === 'enter') files.enter(path, (text as string | null) ?? undefined)
      else if (kind === 'depend') files.depend(path)
      else files[kind as 'warn' | 'print'](text as string)
    },
    run(trace) {
      function checked(text: string): string {
        const [found] = unstable?.exec(text) ?? []
        if (found) trace.discard(`a stylesheet has ${found}`)
        return text
      }
      checked(source)
      const urls =
        replaceUrl &&
        ((url: string, importer: string) =>
          trace.read<Promise<string | undefined>>('url', importer, url))
      return call.run(tracing(files, trace, checked), urls)
    },
  })
}

function tracing(
  files: SheetFiles,
  trace: CallRecorder,
  checked: (text: string) => string,
): SheetFiles {
  const log = (kind: 'warn' | 'print') => (text: string) => {
    trace.did(kind, '', text)
    files[kind](text)
  }
  return {
    read: (file) => checked(trace.read('read', normalizePath(file))),
    exists: (file) => trace.read('exists', normalizePath(file)),
    hasFolder: (folder) => trace.read('hasFolder', normalizePath(folder)),
    resolve: (kind, specifier, importer) => trace.read('resolve', importer, kind, specifier),
    enter(file, importer) {
      trace.did('enter', normalizePath(file), importer && normalizePath(importer))
      files.enter(file, importer)
    },
    depend(file) {
      trace.did('depend', file)
      files.depend(file)
    },
    dependOnGlob(folder, glob) {
      trace.discard('a stylesheet depends on a folder')
      files.dependOnGlob(folder, glob)
    },
    warn: log('warn'),
    print: log('print'),
    untraced: trace.discard,
  }
}
