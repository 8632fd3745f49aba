/** The part of a pure hook's key that is the same for all modules: its plugin's code and options. */
import path from 'node:path'
import picomatch from 'picomatch'
import { withoutQuery } from '../../shared/urls.ts'
import type { PartialEnvironment, ResolvedConfig } from '../api/plugin-api.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { isInNodeModules, resolvePath } from '../base/paths.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { ownFileFor } from '../config/config-imports.ts'
import { envFilesOf } from '../config/env.ts'
import type { Callable, FactoryCalls } from '../config/factory-calls.ts'
import type { Checkout } from './checkout.ts'
import { describe } from './describe.ts'
import { keyOf } from './disk-store.ts'
import type { Installed, InstalledPackage } from './installed.ts'
import { NotPure } from './not-pure.ts'

const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*['"`]([^'"`\s]+)['"`]/g
const LAZY_SPECIFIER = /\b(?:import|require)\s*\(\s*['"`](\.[^'"`\s]+)['"`]/g

export interface KeyParts {
  config: ResolvedConfig
  checkout: Checkout
  installed: Installed
  factories: FactoryCalls
  /** A digest of the tsconfig that applies to a file. */
  tsconfigOf(file: string): string
}

export interface HookKeys {
  /** The same for all modules. */
  common: string
  isMovable: boolean
  /** What a module adds to its id and its code. Undefined when it is not worth storing. */
  ofModule(id: string, code: string | undefined): string | undefined
}

/** Which functions may stand among a plugin's options. */
export interface Trust {
  /** Whether this package's exports, and what its factories make, read no inputs of their own. */
  allows(name: string): boolean
  /** The user has declared the plugin pure, and so also the config's own functions in its options. */
  allowsConfig: boolean
}

export interface OptionsKey {
  text: string
  /** A pattern sees a module's whole path, so its verdict may differ between checkouts. */
  verdictsOn(id: string): string
}

/** The package that gave the config this function. */
export function exporterOf(
  value: Callable,
  { factories, installed }: KeyParts,
): InstalledPackage | undefined {
  const found = factories.exportOf(value)
  return found && packageOf(found.specifier, found.importer, installed)
}

/** For a plugin that a framework may have made, and that shows its options in `api`. */
export function definerOf(code: Callable, name: string, parts: KeyParts): InstalledPackage {
  const { factories, installed, config } = parts
  const call = factories.makerOf(code)
  const maker = call && exporterOf(call.factory, parts)
  const found = maker?.name === name ? maker : installed.find(name, maker?.folder ?? config.root)
  if (found && installed.defines(found, code)) return found
  throw new NotPure(`its code is not that of the project's ${name}`)
}

function packageOf(
  specifier: string,
  importer: string,
  installed: Installed,
): InstalledPackage | undefined {
  const [name] = splitPackageName(specifier)
  return isBareSpecifier(specifier) && name !== 'vite'
    ? installed.find(name, path.posix.dirname(importer))
    : undefined
}

export function keyOfOptions(options: unknown, trust: Trust, parts: KeyParts): OptionsKey {
  const { checkout, installed, factories } = parts
  const tests: ((id: string) => boolean)[] = []
  function exported(value: Callable): unknown {
    const owner = exporterOf(value, parts)
    if (!owner || !trust.allows(owner.name)) return undefined
    const { specifier, name } = factories.exportOf(value)!
    return [specifier, name, installed.digestOf([owner])]
  }
  const textOf = (value: unknown, name?: string): string =>
    describe(
      value,
      {
        text(text) {
          if (text.includes('**')) tests.push(picomatch(text, { dot: true }))
          return checkout.relative(text)
        },
        pattern: (pattern) => void tests.push((id) => id.search(pattern) >= 0),
        callable(callable, place) {
          const call = factories.makerOf(callable)
          const maker = call && exported(call.factory)
          if (maker) return [maker, textOf(call.args, place), String(callable)]
          const isOwn = trust.allowsConfig && factories.defines(callable)
          return exported(callable) ?? (isOwn ? [String(callable), keyOfConfig(parts)] : undefined)
        },
      },
      name,
    )
  return {
    text: textOf(options),
    verdictsOn: (id) => tests.map((test) => `${+test(id)}${+test(withoutQuery(id))}`).join(''),
  }
}

/** For code in the config's own files: their text, the variables that it names, and the packages. */
export function keyOfConfig({ factories, installed, config }: KeyParts): string {
  const sources = [...factories.sources]
  const packages = sources.flatMap(([file, text]) => {
    for (const [, specifier] of text.matchAll(LAZY_SPECIFIER))
      if (!factories.sources.has(ownFileFor(specifier, file) ?? ''))
        throw new NotPure(`${file} loads ${specifier} only later`)
    return [...text.matchAll(SPECIFIER)].map(([, name]) => packageOf(name, file, installed))
  })
  const words = new Set(sources.flatMap(([, text]) => text.match(/\w+/g) ?? []))
  const variables = Object.entries(process.env).filter(([name]) => words.has(name))
  const envFiles = envFilesOf(config.mode, config.envDir).map((file) => installed.readConfig(file))
  return keyOf(JSON.stringify([sources, variables.sort(), envFiles, installed.digestOf(packages)]))
}

/** What the known plugins read from the config and from the process. */
export function keyOfEnvironment({ name, config }: PartialEnvironment, checkout: Checkout): string {
  const { root, base, mode, command, consumer, isProduction, server, build, css, experimental } =
    config
  const places = [root, resolvePath()].map((folder) => checkout.relative(`${folder}/`))
  return JSON.stringify([
    [name, consumer, command, mode, isProduction, base, places, isInNodeModules(root)],
    [server.hmr === false, server.origin, build.sourcemap, build.bundler, css.devSourcemap],
    [experimental.hmrPartialAccept, config.logLevel, process.env.NODE_ENV, process.env.BABEL_ENV],
  ])
}
