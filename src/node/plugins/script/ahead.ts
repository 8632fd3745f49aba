/**
 * A runner asks for one module at a time, so the compiler would always be waited for. Where no
 * plugin may see a module before it is asked for, the compiler alone starts on its file.
 */
import type { DevEnvironment } from '../../api/plugin-api.ts'
import { isAbsolutePath, isFile, isInNodeModules } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'
import type { ImportSite } from '../../pipeline/types.ts'
import type { ScriptOutput } from './output.ts'
import { SCRIPT_PLUGIN_NAME } from './project-tsconfigs.ts'
import type { Selected } from './selection.ts'

export type CompileAhead = (file: string, environment: DevEnvironment) => void

interface Work {
  selected: Selected
  output: Promise<ScriptOutput>
}

const COMPILED_FILE = /\.(?:[cm]?ts|[jt]sx)$/
/** A mocked module is never asked for, so the oldest results make room. */
const MAX_WAITING = 500

export function compileImportsAhead(
  environment: DevEnvironment,
  imports: readonly ImportSite[],
): void {
  const { api } = environment.plugins.find(({ name }) => name === SCRIPT_PLUGIN_NAME) ?? {}
  const compileAhead = api?.compileAhead as CompileAhead | undefined
  for (const { node, isDynamic } of imports) {
    const file = node?.id
    if (!file || isDynamic || node.transformResult || !COMPILED_FILE.test(file)) continue
    if (isAbsolutePath(file) && !isInNodeModules(file)) compileAhead?.(file, environment)
  }
}

/** Results by file. One is used only for the very source and settings that it was made from. */
export class CompiledAhead {
  readonly #waiting = new Map<string, Work & { source: string }>()

  start(file: string, compile: (source: string) => Work | undefined): void {
    if (this.#waiting.has(file) || !isFile(file)) return
    try {
      const source = readText(file)
      const work = compile(source)
      if (!work) return
      work.output.catch(() => {})
      this.#waiting.set(file, { ...work, source })
    } catch {
      // The request for the module meets the error again.
    }
    if (this.#waiting.size > MAX_WAITING) this.#waiting.delete(this.#waiting.keys().next().value!)
  }

  take(id: string, source: string, selected: Selected): Promise<ScriptOutput> | undefined {
    const work = this.#waiting.get(id)
    if (!work) return undefined
    this.#waiting.delete(id)
    return work.source === source && work.selected === selected ? work.output : undefined
  }
}
