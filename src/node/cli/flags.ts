import type { CAC } from 'cac'
import type { BuildOptions } from '../api/build-options.ts'
import type { ConfigLoader } from '../api/plugin-api.ts'
import type { LogLevel } from '../base/logger.ts'
import { nearestName } from '../base/nearest-name.ts'

export interface Flags extends Omit<BuildOptions, 'watch'> {
  config?: string
  configLoader?: ConfigLoader
  app?: boolean
  root?: string
  base?: string
  mode?: string
  logLevel?: LogLevel
  clearScreen?: boolean
  debug?: boolean | string
  filter?: string
  profile?: boolean | string
  host?: boolean | string
  port?: number
  https?: boolean
  open?: boolean | string
  cors?: boolean
  strictPort?: boolean
  force?: boolean
  watch?: boolean
  template?: string
  undo?: boolean
  manager?: string
  install?: boolean
  check?: boolean
}

const NUMERIC = new Set(['port', 'assetsInlineLimit'])
/** Vite's flags that have no effect here. */
const UNSUPPORTED = new Set(['bypassLock', 'experimentalBundle'])

/** The matched command's flags, each with one value of the type that it should have. */
export function readFlags({ matchedCommand, options, rawArgs }: CAC): Flags {
  const flags: Record<string, unknown> = {}
  for (const { name, required } of matchedCommand?.options ?? []) {
    // An npm script's flag gives way to the same flag after `--`.
    let value: unknown = [options[name]].flat().at(-1)
    if (typeof value === 'number' && !NUMERIC.has(name)) value = spellingOf(value, rawArgs)
    if (!required && (value === 'true' || value === 'false')) value = value === 'true'
    if (value !== undefined) flags[name] = value
  }
  return flags
}

/** The parser reads `--mode 1.10` as 1.1 and `--base ""` as 0. */
function spellingOf(value: number, args: string[]): string {
  const values = args.map((arg) => arg.replace(/^-[^=]*=/, ''))
  return values.findLast((text) => Number(text) === value) ?? String(value)
}

export function unknownFlagWarnings({ commands, matchedCommand, options }: CAC): string[] {
  const own = matchedCommand?.options.flatMap(({ names }) => names) ?? []
  const known = [...own, '--', 'color', 'help', 'version']
  return Object.keys(options)
    .filter((name) => !known.includes(name))
    .map((name) => {
      const flag = `${name.length > 1 ? '--' : '-'}${name}`
      if (UNSUPPORTED.has(name)) return `The flag ${flag} is unsupported and has no effect.`
      const owner = commands.find((command) => command.hasOption(name))
      if (owner)
        return `The flag ${flag} has no effect here: it belongs to \`vite ${owner.name || 'dev'}\`.`
      const meant = name.length > 1 && nearestName(name, known)
      return `Unknown flag ${flag}${meant ? `: did you mean --${meant}?` : '. See --help.'}`
    })
}
