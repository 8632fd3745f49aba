import colors from 'picocolors'

export type Debug = (message: string) => void

/**
 * A debug channel, or undefined when it is off, so that `debug?.(…)` builds no message.
 * `--debug [feat]` sets `DEBUG=vite:feat`, and `--filter` sets `VITE_DEBUG_FILTER`.
 */
export function createDebug(feature: string): Debug | undefined {
  const channel = `vite:${feature}`
  const isOn = (process.env.DEBUG ?? '')
    .split(/[\s,]+/)
    .some((name) => (name.endsWith('*') ? channel.startsWith(name.slice(0, -1)) : name === channel))
  if (!isOn) return undefined
  const filter = process.env.VITE_DEBUG_FILTER ?? ''
  return (message) => {
    if (message.includes(filter))
      console.error(`${colors.magenta(channel)} ${message.replaceAll('\0', '\\0')}`)
  }
}
