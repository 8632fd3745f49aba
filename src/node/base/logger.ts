import readline from 'node:readline'
import colors from 'picocolors'

export type LogType = 'error' | 'warn' | 'info'
export type LogLevel = LogType | 'silent'

export interface LogOptions {
  clear?: boolean
  timestamp?: boolean
  environment?: string
}

export interface LogErrorOptions extends LogOptions {
  error?: object | null
}

export interface Logger {
  info(message: string, options?: LogOptions): void
  warn(message: string, options?: LogOptions): void
  warnOnce(message: string, options?: LogOptions): void
  error(message: string, options?: LogErrorOptions): void
  clearScreen(type: LogType): void
  hasErrorLogged(error: object): boolean
  hasWarned: boolean
}

export interface LoggerOptions {
  prefix?: string
  allowClearScreen?: boolean
  customLogger?: Logger
  console?: Pick<Console, 'log' | 'warn' | 'error'>
}

const RANKS: Record<LogLevel, number> = { silent: 0, error: 1, warn: 2, info: 3 }
const TINTS = { info: colors.cyan, warn: colors.yellow, error: colors.red }

export function createLogger(level: LogLevel = 'info', options: LoggerOptions = {}): Logger {
  if (options.customLogger) return options.customLogger
  const { prefix = '[subito]', allowClearScreen = true, console: output = console } = options
  const loggedErrors = new WeakSet<object>()
  const warnings = new Set<string>()
  const shows = (type: LogType): boolean => RANKS[type] <= RANKS[level]

  function clearScreen(type: LogType): void {
    if (!shows(type) || !allowClearScreen || !process.stdout.isTTY || process.env.CI) return
    // Scrolling instead of erasing keeps earlier output in the scrollback.
    output.log('\n'.repeat(Math.max(0, process.stdout.rows - 2)))
    readline.cursorTo(process.stdout, 0, 0)
    readline.clearScreenDown(process.stdout)
  }

  function write(type: LogType, message: string, { clear, timestamp }: LogOptions = {}): void {
    if (!shows(type)) return
    if (clear) clearScreen(type)
    const time = timestamp && colors.dim(new Date().toTimeString().slice(0, 8))
    const line = time ? `${time} ${TINTS[type](colors.bold(prefix))} ${message}` : message
    output[type === 'info' ? 'log' : type](line)
  }

  const logger: Logger = {
    hasWarned: false,
    info: (message, options) => write('info', message, options),
    warn(message, options) {
      logger.hasWarned = true
      write('warn', message, options)
    },
    warnOnce(message, options) {
      if (warnings.has(message)) return
      warnings.add(message)
      logger.warn(message, options)
    },
    error(message, options) {
      logger.hasWarned = true
      if (options?.error) loggedErrors.add(options.error)
      write('error', message, options)
    },
    clearScreen,
    hasErrorLogged: (error) => loggedErrors.has(error),
  }
  return logger
}
