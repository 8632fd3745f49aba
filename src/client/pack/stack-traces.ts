/**
 * Makes `error.stack` name a packed module by its own URL and line, as it would without packs.
 * Engines write that text when it is first read, so a page that reads none pays nothing.
 */
import type { PackRecords } from '../../shared/pack-protocol.ts'

/** A pack or a loader, with the modules that it holds. */
export interface Script {
  pack: PackRecords
  /** The current URL for each name that is not its own URL. */
  urls: ReadonlyMap<string, string>
  /** Where each module's function starts, and then the line after the last. */
  starts?: number[]
}

type PrepareStackTrace = (error: Error, sites: unknown[]) => unknown

const FRAME = /^(\s+at (?:.*?[ (])?|[^@]*@)(\w+:\/\/\S+):(\d+)(:\d+\)?)$/
/** What V8 calls the function of a module, and the engine's own frame that runs it. */
const MODULE_FUNCTION = /^(\s+at )(?:Array\.)?<anonymous> \((.*)\)$/
const GENERATOR_STEP = /^\s+at (?:Async)?Generator\.next \(<anonymous>\)$/

/** `scripts` is by absolute URL. */
export function rewriteStackTraces(scripts: ReadonlyMap<string, Script>, origin: string): void {
  const announced = new Set<string>()
  let mayEvaluate = true

  function rewriteFrame(frame: string): string | [] {
    const [, opening, url, line, closing] = FRAME.exec(frame) ?? []
    if (url === import.meta.url) return []
    const script = scripts.get(url)
    if (!script) return frame
    const starts = (script.starts ??= startsOf(script.pack))
    const at = starts.findLastIndex((start) => start <= Number(line))
    if (!(at in script.pack)) return []
    const [name] = script.pack[at]
    const moduleUrl = origin + (script.urls.get(name) ?? name)
    if (mayEvaluate && !opening.endsWith('@') && !announced.has(moduleUrl)) {
      announced.add(moduleUrl)
      mayEvaluate = announce(moduleUrl, starts[at + 1] - starts[at])
    }
    // A function's first line is generated.
    const place = `${moduleUrl}:${Number(line) - starts[at] || 1}`
    return (opening + place + closing).replace(MODULE_FUNCTION, '$1$2')
  }

  function rewrite<Stack>(stack: Stack): Stack | string {
    if (typeof stack !== 'string') return stack
    const frames = stack.split('\n')
    const isOurs = (frame: string, at: number): boolean =>
      GENERATOR_STEP.test(frame) && (frames[at + 1] ?? import.meta.url).includes(import.meta.url)
    return frames.flatMap((frame, at) => (isOurs(frame, at) ? [] : rewriteFrame(frame))).join('\n')
  }

  const { get, set } = Object.getOwnPropertyDescriptor(Error.prototype, 'stack') ?? {}
  if (!get) return interceptV8(rewrite)
  // Firefox.
  Reflect.defineProperty(Error.prototype, 'stack', {
    set,
    get() {
      return rewrite(get.call(this))
    },
  })
}

/** React and others put their own function, or none, in this place while they read a stack. */
function interceptV8(rewrite: (stack: unknown) => unknown): void {
  const wrappers = new WeakSet<PrepareStackTrace>()
  function wrap(inner: PrepareStackTrace | undefined): PrepareStackTrace {
    if (inner && wrappers.has(inner)) return inner
    const wrapper: PrepareStackTrace = (error, sites) =>
      rewrite(
        typeof inner === 'function'
          ? inner(error, sites)
          : [Error.prototype.toString.call(error), ...sites].join('\n    at '),
      )
    wrappers.add(wrapper)
    return wrapper
  }
  // Another server's runtime may be there already.
  const earlier = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace')
  const through = (given: PrepareStackTrace | undefined): PrepareStackTrace | undefined =>
    earlier?.set && !(given && wrappers.has(given)) ? (earlier.set(given), earlier.get!()) : given
  let current = wrap(Reflect.get(Error, 'prepareStackTrace') as PrepareStackTrace | undefined)
  Reflect.defineProperty(Error, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(given: PrepareStackTrace | undefined) {
      current = wrap(through(given))
    },
  })
}

/** A script's first line holds no module, and each module starts on a new line. */
function startsOf(pack: PackRecords): number[] {
  const starts = [2]
  for (const [, record] of pack)
    starts.push(starts.at(-1)! + String(record[3]).split(/\r\n?|[\n\u2028\u2029]/).length)
  return starts
}

/**
 * Chromium's console links a frame to its source only through a script with the frame's URL. This
 * makes an empty one, with the module's source map. False where a policy forbids that.
 */
function announce(url: string, lineCount: number): boolean {
  const names = `//# sourceURL=${url}\n//# sourceMappingURL=${url.replace(/(?=[?#])|$/, '.map')}`
  try {
    // oxlint-disable-next-line no-eval -- It holds comments alone.
    ;(0, eval)(`// This module runs from a pack.${'\n'.repeat(lineCount)}${names}`)
    return true
  } catch {
    return false
  }
}
