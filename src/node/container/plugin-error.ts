import { stripVTControlCharacters } from 'node:util'
import { withoutQuery } from '../../shared/urls.ts'
import { codeFrame, type Position } from '../base/code-frame.ts'
import { toDiagnostic, type Diagnostic } from '../base/diagnostics.ts'
import { isFile } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import type { ModuleRun } from './module-run.ts'
import type { StallWatch } from './stall-watch.ts'

const FRAME_AT_END = /^(.+?)\n\n((?:[ >] +\d* ?\|[^\n]*(?:\n|$))+)$/s

/** Adds what a log or an error lacks: the plugin, the module, the place and the frame. */
export function describeOrigin<Log extends Omit<Diagnostic, 'name'>>(
  log: Log,
  plugin: string,
  run?: ModuleRun,
  place?: Position | number,
): Log {
  if (!Object.isExtensible(log)) return log
  log.plugin ??= plugin
  takeFrameFromMessage(log)
  if (!run) return log
  log.id ??= run.id
  // Compilers such as Vue's put other shapes under `loc`.
  if (typeof log.loc?.line !== 'number') delete log.loc
  const at = place ?? (log.loc ? undefined : log.pos)
  if (at !== undefined && run.code) return Object.assign(log, run.locate(at))
  if (log.loc && !log.frame) {
    const file = withoutQuery(log.loc.file ?? log.id)
    const source = log.loc.file && isFile(file) ? readText(file) : run.code
    log.frame = codeFrame(source, log.loc)
  }
  return log
}

/** Babel ends its message with a frame, which would show beside ours. */
function takeFrameFromMessage(log: Omit<Diagnostic, 'name'>): void {
  const [, message, frame] = FRAME_AT_END.exec(stripVTControlCharacters(String(log.message))) ?? []
  if (frame && Object.getOwnPropertyDescriptor(log, 'message')?.writable)
    Object.assign(log, { message, frame: log.frame ?? frame.trimEnd() })
}

export function pluginError(thrown: unknown, plugin: string, run?: ModuleRun): Diagnostic {
  return describeOrigin(toDiagnostic(thrown), plugin, run)
}

/** Awaits a hook that concerns no module. A stall or an error names the plugin. */
export async function callHook<Result>(
  stalls: StallWatch,
  plugin: string,
  hook: string,
  invoke: () => Result,
): Promise<Awaited<Result>> {
  try {
    return await stalls(invoke(), plugin, hook)
  } catch (thrown) {
    throw pluginError(thrown, plugin)
  }
}
