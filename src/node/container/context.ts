import colors from 'picocolors'
import type { RollupLog } from 'rollup'
import type { ConfigPluginContext, PluginMeta } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { formatDiagnostic, toDiagnostic } from '../base/diagnostics.ts'
import type { Logger } from '../base/logger.ts'
import { dependencyVersion, VITE_VERSION } from '../base/package-info.ts'

export type PluginLog = RollupLog | string | (() => RollupLog | string)

export function toLog(log: PluginLog): RollupLog {
  const given = typeof log === 'function' ? log() : log
  return typeof given === 'string' ? { message: given } : given
}

/** It has no `rolldownVersion` key: plugins test for one with `in`. */
export function createPluginMeta(watchMode: boolean): PluginMeta {
  return { viteVersion: VITE_VERSION, rollupVersion: dependencyVersion('rollup'), watchMode }
}

/** The `this` of the hooks that belong to no environment, such as `config`. */
export function createConfigContext(logger: Logger, watchMode: boolean): ConfigPluginContext {
  return {
    meta: createPluginMeta(watchMode),
    debug: (log) => createDebug('plugin')?.(formatDiagnostic(toLog(log))),
    info: (log) => logger.info(formatDiagnostic(toLog(log))),
    warn: (log) => logger.warn(colors.yellow(formatDiagnostic(toLog(log)))),
    error(error) {
      throw toDiagnostic(error)
    },
  }
}
