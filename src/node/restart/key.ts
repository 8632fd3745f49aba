/** Digests of all that is known to shape a stored result, apart from a module's own inputs. */
import { randomUUID } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import type { DevEnvironment, Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { fileSignature } from '../base/file-signature.ts'
import { shortHash } from '../base/hash.ts'
import { dependencyVersion, PACKAGE_ROOT, subitoVersion } from '../base/package-info.ts'
import { foldersUpFrom, isFile, statOf } from '../base/paths.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { isPlainObject } from '../base/values.ts'
import { envFilesOf } from '../config/env.ts'
import { fieldOf } from '../config/workspace-root.ts'

/** Raise it when the format of a store or of a record changes. */
const FORMAT = 4

/** What package managers write at an install. It covers the packages that plugins depend on. */
const INSTALL_RECORDS = [
  'node_modules/.package-lock.json',
  'node_modules/.pnpm/lock.yaml',
  'node_modules/.yarn-integrity',
  'node_modules/.yarn-state.yml',
  'bun.lock',
  'bun.lockb',
]
const MAX_FILES_OF_PACKAGE = 200
const SCRIPT = /(?<!\.d)\.[cm]?[jt]s$/
/** They say where and how the server runs, which no module's code follows from. */
const SERVING_OPTIONS = ['host', 'port', 'strictPort', 'open', 'force', 'logLevel', 'clearScreen']
/** Imports are resolved again anyway, and frameworks fill these lists in another order each time. */
const RESOLVING_OPTIONS = ['external', 'noExternal', 'optimizeDeps']

/** Two installs from git can differ and have one version number. */
export function ownKey(): string {
  const { mtimeMs, size } = statOf(`${PACKAGE_ROOT}/dist/node/subito.cjs`) ?? {}
  const versions = [FORMAT, subitoVersion(), dependencyVersion('esbuild'), process.version]
  return shortHash(JSON.stringify([versions, mtimeMs, size]))
}

/** `imports` are the packages that the config's files import, each with its importer. */
export function projectKey(config: ResolvedConfig, imports: [string, string][]): string {
  const { root, base, mode, envDir, server, inlineConfig } = config
  // A script that passes plugins is their config.
  const host = inlineConfig.plugins?.length && process.argv[1] ? [process.argv[1]] : []
  const sources = [...config.configFileDependencies, ...host].map(textOf)
  const postcss = config.plugins.find(({ name }) => name === 'vite:css')?.api?.postcssConfig
  const inline = describe(inlineConfig, [...SERVING_OPTIONS, ...RESOLVING_OPTIONS])
  const words = new Set([...sources, inline].join().match(/\w+/g))
  const variables = Object.entries(process.env).filter(([name]) => words.has(name))
  return shortHash(
    JSON.stringify([
      [root, base, mode, config.env, server.origin, server.fs, postcss?.file(), inline, sources],
      [variables.sort(), envFilesOf(mode, envDir).map(textOf), process.env.NODE_ENV],
      installedState(root),
      imports.map(([specifier, importer]) => stateOfPackage(specifier, importer)),
    ]),
  )
}

export function environmentKey({ plugins, config }: DevEnvironment): string {
  return shortHash(describe([plugins, config.consumer, config.css, config.resolve.alias]))
}

/** A function stands for its text. A plugin's other members change as it runs, and may form cycles. */
function describe(options: unknown, omitted: string[] = []): string {
  try {
    return toJson(options, omitted)
  } catch {
    // A getter has thrown. What cannot be compared counts as changed.
    return randomUUID()
  }
}

function toJson(options: unknown, omitted: string[]): string {
  const seen = new Set<unknown>()
  return JSON.stringify(options, (key, value: unknown) => {
    if (omitted.includes(key)) return undefined
    if (typeof value === 'function' || typeof value === 'bigint' || value instanceof RegExp)
      return String(value)
    if (typeof value !== 'object' || value === null) return value
    if (seen.has(value) || !(Array.isArray(value) || isPlainObject(value))) return undefined
    seen.add(value)
    const { name, load, transform } = value as Partial<Plugin>
    const isPlugin = typeof name === 'string' && key !== '' && /^\d+$/.test(key)
    if (isPlugin) return { name, load, transform }
    // An object that holds only omitted options is there only because of them.
    const keys = Object.keys(value)
    return keys.length > 0 && key && keys.every((each) => omitted.includes(each))
      ? undefined
      : value
  })
}

/** By content, since pnpm changes the times of a package's files whenever another project installs it. */
function installedState(root: string): string[] {
  const folders = [...foldersUpFrom(root)]
  const manifest = folders.map((folder) => `${folder}/package.json`).find(isFile) ?? ''
  const names = ['dependencies', 'devDependencies'].flatMap((field) =>
    Object.keys(Object(fieldOf(manifest, field))),
  )
  const manifests = names.map((name) => `${folderOfPackage(name, root)}/package.json`)
  const records = folders.flatMap((folder) => INSTALL_RECORDS.map((name) => `${folder}/${name}`))
  return [...records.map(fileSignature), ...[manifest, ...manifests].map(textOf)]
}

function folderOfPackage(name: string, start: string): string | undefined {
  for (const folder of foldersUpFrom(start))
    if (statOf(`${folder}/node_modules/${name}`)) return `${folder}/node_modules/${name}`
  return undefined
}

/** A plugin that is linked or patched changes with no install. Its nearest scripts show that. */
function stateOfPackage(specifier: string, importer: string): unknown[] {
  const [name] = splitPackageName(specifier)
  const top = name !== 'vite' && folderOfPackage(name, path.posix.dirname(importer))
  if (!top) return []
  const state: unknown[] = [textOf(`${top}/package.json`)]
  const folders = [top]
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      if (state.length > MAX_FILES_OF_PACKAGE) return state
      const file = `${folder}/${entry.name}`
      if (entry.isDirectory() && !/^(?:\.|node_modules$)/.test(entry.name)) folders.push(file)
      const stats = SCRIPT.test(entry.name) && statOf(file)
      if (stats)
        state.push([entry.name, stats.size, stats.mtimeMs, stats.nlink > 1 || stats.ctimeMs])
    }
  }
  return state
}

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}

/** A named pipe is not read: that would wait for its writer. */
function textOf(file: string): string {
  try {
    return isFile(file) ? fs.readFileSync(file, 'latin1') : ''
  } catch {
    return ''
  }
}
