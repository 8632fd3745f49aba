import { parse } from 'dotenv'
import type { UserConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { resolvePath, statOf } from '../base/paths.ts'
import { escapeRegExp, readText } from '../base/text.ts'
import { toArray } from '../base/values.ts'
import { createEnvLookup, type EnvDefinition } from './env-expansion.ts'
import { readPipe } from './env-pipe.ts'

export interface EnvVariables {
  /** The variables, of the files and of the process, whose names start with one of these. */
  withPrefix(prefixes: string[]): Record<string, string>
  get(key: string): string | undefined
  /** The value that the files give, as it is written, whatever the process says. */
  inFiles(key: string): string | undefined
}

/** The env files of a mode, whether they exist or not. Later ones win. */
export function envFilesOf(mode: string, envDir: string | false): string[] {
  if (envDir === false) return []
  const names = ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`]
  return names.map((name) => resolvePath(envDir, name))
}

export function readEnvVariables(
  mode: string,
  envDir: string | false,
  warn: (message: string) => void,
): EnvVariables {
  if (mode === 'local') {
    const message = 'The mode cannot be "local", because every mode reads .env.local. Rename it.'
    throw new ProjectError('INVALID_CONFIG', message)
  }
  const definitions = new Map<string, EnvDefinition>()
  for (const file of envFilesOf(mode, envDir)) {
    // A folder named .env is Python's.
    const stats = statOf(file)
    if (!stats?.isFile() && !stats?.isFIFO()) continue
    const text = stats.isFile() ? readText(file, warn) : readPipe(file)
    if (text === undefined)
      warn(
        `${file} is a named pipe that nothing writes to, so it counts as empty. Start the program that supplies it.`,
      )
    for (const each of definitionsIn(text ?? '', file)) definitions.set(each.key, each)
  }
  const get = createEnvLookup(definitions, process.env, warn)
  return {
    get,
    inFiles: (key) => definitions.get(key)?.value,
    withPrefix: (prefixes) =>
      Object.fromEntries(
        [...definitions.keys(), ...Object.keys(process.env)]
          .filter((key) => prefixes.some((prefix) => key.startsWith(prefix)))
          .map((key) => [key, get(key) ?? '']),
      ),
  }
}

export function definitionsIn(text: string, file: string): EnvDefinition[] {
  return Object.entries(parse(text)).map(([key, value]) => ({
    key,
    value,
    file,
    get line() {
      const assigns = new RegExp(`^\\s*(?:export\\s+)?${escapeRegExp(key)}\\s*[=:]`)
      return text.split(/\r\n?|\n/).findLastIndex((each) => assigns.test(each)) + 1
    },
  }))
}

/** The variables with one of the prefixes. It leaves warnings to the server or build that follows. */
export function loadEnv(
  mode: string,
  envDir: string | false,
  prefixes: string | string[] = 'VITE_',
): Record<string, string> {
  return readEnvVariables(mode, envDir, () => {}).withPrefix(toArray(prefixes))
}

export function resolveEnvPrefix({ envPrefix = 'VITE_' }: Pick<UserConfig, 'envPrefix'>): string[] {
  const prefixes = toArray(envPrefix)
  if (prefixes.includes('')) {
    throw new ProjectError(
      'INVALID_CONFIG',
      'An empty `envPrefix` would send every variable, secrets included, to the browser. Name a prefix, or pass single variables through `define`.',
    )
  }
  return prefixes
}
