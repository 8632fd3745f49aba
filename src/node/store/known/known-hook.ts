import { withoutQuery } from '../../../shared/urls.ts'
import type { StorableHook } from '../../container/hook-store.ts'
import type { InstalledPackage } from '../installed.ts'
import { NotPure } from '../not-pure.ts'
import {
  exporterOf,
  keyOfOptions,
  type HookKeys,
  type KeyParts,
  type Trust,
} from '../plugin-keys.ts'

/** The first and the last minor version that are tested. */
export type Versions = [first: string, last: string]

export interface HookFacts extends KeyParts {
  /** What its factory was given. */
  options: Record<string, unknown>
  trust: Trust
}

/** A hook whose result follows from its module, its options, its environment and what the row adds. */
export interface KnownHook {
  package: string
  versions: Versions
  plugin: string
  hook: 'load' | 'transform'
  /** The ids that are worth storing. For others it has little to do, and just runs. */
  modules?: RegExp
  /** Whether its results may serve another checkout. */
  isMovable: true | 'in builds'
  /** The packages that may give functions to its options. */
  extensions?: RegExp
  /** Its other inputs, as JSON. It throws `NotPure` for an option that has inputs of its own. */
  inputs?(facts: HookFacts): unknown
  /** The same for one module. */
  inputsOf?(file: string, code: string, facts: HookFacts): unknown
}

export function keysOfKnown(
  row: KnownHook,
  { handler }: StorableHook,
  trust: Trust,
  parts: KeyParts,
): HookKeys {
  const call = parts.factories.makerOf(handler)
  const owner = call && exporterOf(call.factory, parts)
  if (owner?.name !== row.package)
    throw new NotPure(
      `the config file does not call ${row.package} itself, so its options cannot be seen`,
    )
  assertTested(owner, row.versions)
  const [options] = call!.args
  const facts = { ...parts, options: Object(options), trust }
  const { text, verdictsOn } = keyOfOptions(options, trust, parts)
  return {
    common: JSON.stringify([
      parts.installed.digestOf([owner]),
      String(handler),
      text,
      row.inputs?.(facts),
    ]),
    isMovable: row.isMovable === true || parts.config.command === 'build',
    ofModule(id, code = '') {
      if (row.modules?.test(id) === false) return undefined
      return JSON.stringify([verdictsOn(id), row.inputsOf?.(withoutQuery(id), code, facts)])
    },
  }
}

export function assertTested({ name, version }: InstalledPackage, [first, last]: Versions): void {
  const rankOf = (text: string): number => {
    const [major, minor] = text.split('.').map(Number)
    return major * 1000 + minor
  }
  if (
    version.includes('-') ||
    !(rankOf(first) <= rankOf(version) && rankOf(version) <= rankOf(last))
  )
    throw new NotPure(`${name} ${version} is not among the tested versions, ${first} to ${last}`)
}
