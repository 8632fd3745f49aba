/** Hooks that their author or the user has declared pure. */
import type { StorableHook } from '../container/hook-store.ts'
import { describe } from './describe.ts'
import { NotPure } from './not-pure.ts'
import { exporterOf, keyOfConfig, keyOfOptions, type KeyParts } from './plugin-keys.ts'

/** Nobody has said that a result may move to another checkout, so the key has whole paths. */
export function keyOfDeclared(
  { plugin, handler, environment }: StorableHook,
  isByUser: boolean,
  parts: KeyParts,
): string {
  const { factories, installed } = parts
  const call = factories.makerOf(handler)
  const owner = call && exporterOf(call.factory, parts)
  // A package that passes another's plugin on may have given it options of its own. The user answers for that.
  const isOwners = owner && (isByUser || installed.defines(owner, handler))
  if (!isOwners && !factories.defines(handler))
    throw new NotPure('the config file did not make it, so its options cannot be seen')
  const code = isOwners ? installed.digestOf([owner]) : keyOfConfig(parts)
  const trust = { allows: () => true, allowsConfig: isByUser }
  const options = keyOfOptions(call?.args.length === 1 ? call.args[0] : call?.args, trust, parts)
  // Methods of `api` are the plugin's own code.
  const api = describe(plugin.api, { callable: String }, 'api')
  const { env, define } = environment.config
  return JSON.stringify([code, String(handler), options.text, api, describe([env, define])])
}
