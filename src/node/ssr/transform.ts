/** Modules in the format of module runners: `__vite_ssr_import__` and its kin. */
import type { TransformResult } from '../api/module-graph.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { lazy, withLazyFields } from '../base/lazy.ts'
import { memoize, type Memo } from '../base/memo.ts'
import type { CompiledModule } from '../pipeline/types.ts'
import { leadToOrigin, type OriginalCode } from '../syntax/function-form/map.ts'
import { callParser, callParserSync } from '../syntax/native/calls.ts'
import type { RunnerForm } from '../syntax/runner-form.ts'

/** `inMap` leads from `code` to the original. */
export async function moduleRunnerTransform(
  code: string,
  inMap: OriginalCode['map'],
  url: string,
  _originalCode?: string,
): Promise<TransformResult> {
  const form = await convert(code, url, true)
  const { deps, dynamicDeps } = form
  return withLazyFields(
    { code: form.code, ssr: true, deps, dynamicDeps },
    { map: () => mapOf(form, { code, map: inMap }, url) },
  )
}

interface RunnerEntry {
  result: TransformResult
  form?: RunnerForm
  converting?: RunnerForm | Promise<RunnerForm>
}

/** One result for each compiled module, since tools keep their own keys on it. */
export class RunnerResults {
  readonly #entries = new WeakMap<CompiledModule, RunnerEntry>()

  readonly #memo: Memo

  constructor(memo: Memo) {
    this.#memo = memo
  }

  /** Its code and its map are made when they are read. */
  lazy(compiled: CompiledModule): TransformResult {
    return this.#entryOf(compiled).result
  }

  async ready(compiled: CompiledModule, wantsMap: boolean): Promise<TransformResult> {
    const entry = this.#entryOf(compiled)
    if (entry.form) return entry.result
    const id = compiled.node.id!
    entry.converting ??= memoize(
      this.#memo,
      `runner form\t${id}`,
      () => compiled.hash + wantsMap,
      () => convert(compiled.code, id, wantsMap),
    )
    entry.form = await entry.converting
    return entry.result
  }

  #entryOf(compiled: CompiledModule): RunnerEntry {
    const known = this.#entries.get(compiled)
    if (known) return known
    const file = compiled.node.id!
    const convertNow = lazy(() => callParserSync(file, 'runnerForm', compiled.code, true))
    const specifiers = (isDynamic: boolean): string[] => [
      ...new Set(
        compiled.imports.flatMap((site) => (site.isDynamic === isDynamic ? site.specifier : [])),
      ),
    ]
    const entry: RunnerEntry = {
      result: withLazyFields(
        { ssr: true, deps: specifiers(false), dynamicDeps: specifiers(true) },
        {
          code: (): string => (entry.form ??= convertNow()).code,
          map: (): TransformResult['map'] =>
            mapOf(entry.form?.mappings ? entry.form : convertNow(), compiled, file),
        },
      ),
    }
    this.#entries.set(compiled, entry)
    return entry
  }
}

async function convert(source: string, file: string, wantsMap: boolean): Promise<RunnerForm> {
  try {
    return await callParser(file, 'runnerForm', source, wantsMap)
  } catch (error) {
    const { message, pos } = error as Error & { pos?: number }
    throw pos === undefined
      ? error
      : new ProjectError('PARSE_ERROR', message, { file, source, at: pos })
  }
}

function mapOf(
  { mappings }: RunnerForm,
  origin: OriginalCode,
  file: string,
): TransformResult['map'] {
  return leadToOrigin({ names: [], mappings }, origin, file)
}
