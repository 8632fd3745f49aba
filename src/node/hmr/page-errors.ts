/** Errors and output that pages tell of. They name URLs and places in compiled code, and we show those of the source. */
import colors from 'picocolors'
import {
  FORWARD_CONSOLE_EVENT,
  LOAD_ERROR_EVENT,
  type ForwardedMessage,
  type LoadError,
} from '../../shared/hmr-protocol.ts'
import type { HotChannel } from '../api/hot-channel.ts'
import type { ModuleGraph, ModuleNode } from '../api/module-graph.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { formatError, ProjectError, type Place } from '../base/diagnostics.ts'
import { displayPath, isFile } from '../base/paths.ts'
import { printable } from '../base/printable.ts'
import { readText } from '../base/text.ts'
import { originalPlace } from '../syntax/source-maps.ts'
import { toErrorPayload, type ErrorReporter } from './error-reporter.ts'

const MAX_LENGTH = 20_000
const PLACE = /(https?:\/\/[^\s()]+):(\d+):(\d+)/g

export function listenToPages(
  channel: HotChannel,
  graph: ModuleGraph,
  errors: ErrorReporter,
  config: ResolvedConfig,
): void {
  const { base, root, logger, server } = config

  function moduleAt(url: string): ModuleNode | undefined {
    const path = url.replace(/^https?:\/\/[^/]+/, '').slice(base.length - 1)
    return graph.urlToModuleMap.get(path.replace(/[?&]t=\d+$/, ''))
  }

  function sourcePlace(url: string, line: number, column: number): string | undefined {
    const node = moduleAt(url)
    const { map } = node?.transformResult ?? {}
    if (!node || !(line > 0)) return undefined
    return map && 'sources' in map
      ? originalPlace(map, node.id!, line, column)
      : `${node.file}:${line}:${column}`
  }

  function placeOf({ url, line, column }: Partial<LoadError>): Place {
    const file = moduleAt(textOf(url))?.file ?? undefined
    const [, source, ...at] =
      /^(.*):(\d+):(\d+)$/.exec(
        sourcePlace(textOf(url), Number(line), Number(column) || 1) ?? '',
      ) ?? []
    if (!file || source !== file || !isFile(file) || !server.fs.allows!(file)) return { file }
    return { file, source: readText(file), at: { line: Number(at[0]), column: Number(at[1]) - 1 } }
  }

  channel.on(
    LOAD_ERROR_EVENT,
    (given: (Partial<LoadError> & { count?: number }) | null | undefined, client) => {
      // The server's own error is the cause, and says more.
      if (errors.hasRecent()) return
      const place = placeOf(given ?? {})
      // A script from elsewhere is not the project's fault.
      if (given?.url && !place.file) return
      const error = new ProjectError('LOAD_ERROR', printable(textOf(given?.message)), place)
      logger.error(formatError(error), { timestamp: true, error })
      client.send(LOAD_ERROR_EVENT, { count: given?.count, err: toErrorPayload(error).err })
    },
  )

  channel.on(FORWARD_CONSOLE_EVENT, (given: Partial<ForwardedMessage> | null | undefined) => {
    if (!server.forwardConsole.enabled) return
    const data = (given?.data ?? {}) as Record<string, unknown>
    const [level, name, message, stack] = [data.level, data.name, data.message, data.stack].map(
      textOf,
    )
    const isLog = given?.type === 'log'
    const label = isLog
      ? `console.${level}`
      : `Unhandled ${given?.type === 'error' ? 'error' : 'rejection'}`
    const frames = stack.split('\n').filter((line) => /:\d+:\d+\)?$/.test(line))
    const lines = isLog ? message.split('\n') : [...`${name}: ${message}`.split('\n'), ...frames]
    const text = lines
      .map(printable)
      .join('\n')
      .replace(PLACE, (place, url: string, line, column) => {
        const found = sourcePlace(url, Number(line), Number(column))
        return found ? displayPath(found, root) : place
      })
    const method = !isLog || level === 'error' ? 'error' : level === 'warn' ? 'warn' : 'info'
    logger[method](`${colors.dim(`[${printable(label)}]`)} ${text}`, { timestamp: true })
  })
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value.slice(0, MAX_LENGTH) : ''
}
