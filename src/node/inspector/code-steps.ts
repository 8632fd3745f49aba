import { stripVTControlCharacters } from 'node:util'
import type { CodeStep, CodeSteps } from '../../shared/inspector-protocol.ts'
import type { ModuleNode } from '../api/module-graph.ts'
import { formatDiagnostic, toDiagnostic } from '../base/diagnostics.ts'
import type { HookCall } from '../container/module-hooks.ts'
import { ModuleRun } from '../container/module-run.ts'
import type { Catalog } from './catalog.ts'
import type { InspectorParts } from './parts.ts'

const MAX_CODE_LENGTH = 200_000

/** Runs a module through the plugins again, and keeps its code after each one that changed it. */
export async function codeStepsOf(
  node: ModuleNode,
  catalog: Catalog,
  { environment, hooks, observers }: InspectorParts,
): Promise<CodeSteps> {
  // Plugins put secrets into code that no page can fetch.
  if (environment !== 'client')
    return { steps: [], problem: "Only the client environment's code is shown." }
  const refusal = catalog.refusalOf(node)
  if (refusal) return { steps: [], problem: refusal }
  const run = new ModuleRun(catalog.served(node).id!)
  const steps: CodeStep[] = []
  let latest: string | undefined

  function addStep(name: string, code: unknown, milliseconds?: number): void {
    if (code == null || String(code) === latest) return
    latest = String(code)
    steps.push({
      name,
      code: latest.slice(0, MAX_CODE_LENGTH),
      length: latest.length,
      milliseconds,
    })
  }

  function observe({ plugin, result, milliseconds, run: observed }: HookCall): void {
    if (observed !== run) return
    const code = typeof result === 'string' ? result : (result as { code?: unknown } | null)?.code
    addStep(plugin, code, milliseconds)
  }

  observers.add(observe)
  try {
    if (!(await hooks.load(run)))
      return { steps, problem: 'The file is gone, and no plugin loads it.' }
    addStep('source', run.code)
    await hooks.transform(run)
    addStep('imports linked', catalog.codeOf(node))
    return { steps }
  } catch (error) {
    return { steps, problem: stripVTControlCharacters(formatDiagnostic(toDiagnostic(error))) }
  } finally {
    observers.delete(observe)
  }
}
