import inspector from 'node:inspector'
import type { ModuleBody, ModuleRecord } from '../../shared/evaluator/record.ts'
import { lazy } from '../base/lazy.ts'
import { memoize, type Memo } from '../base/memo.ts'
import { runScript } from '../base/run-script.ts'
import { inlineMapComment, type SourceMap } from '../base/source-map.ts'
import type { CompiledModule } from '../pipeline/types.ts'
import { functionFormMap } from '../syntax/function-form/map.ts'
import { toFunctionForm } from '../syntax/function-form/convert.ts'

/** A compiled module as a function of this process. One script serves all of its instances. */
export interface SsrScript {
  compiled: CompiledModule
  record: ModuleRecord
  map(): SourceMap
}

export interface SsrScripts {
  of(compiled: CompiledModule): SsrScript | Promise<SsrScript>
  /** The newest script that stack traces show under this name. */
  named(name: string): SsrScript | undefined
}

export function createSsrScripts(memo: Memo): SsrScripts {
  const cache = new WeakMap<CompiledModule, SsrScript | Promise<SsrScript>>()
  const byName = new Map<string, SsrScript>()

  async function create(compiled: CompiledModule): Promise<SsrScript> {
    const filename = compiled.node.id!.replaceAll('\0', '')
    const { shape, code, edits } = await memoize(
      memo,
      `server form\t${compiled.node.id}`,
      () => compiled.hash,
      () => toFunctionForm(compiled.code, filename, 'server'),
    )
    const map = lazy(() => functionFormMap(edits, compiled, filename))
    const forDebugger = inspector.url() ? inlineMapComment(map(), 'js') : ''
    const body = runScript(`"use strict";${code}${forDebugger}`, filename) as ModuleBody
    const script: SsrScript = { compiled, record: [...shape, body], map }
    cache.set(compiled, script)
    byName.set(filename, script)
    return script
  }

  return {
    of(compiled) {
      if (!cache.has(compiled)) cache.set(compiled, create(compiled))
      return cache.get(compiled)!
    },
    named: (name) => byName.get(name),
  }
}
