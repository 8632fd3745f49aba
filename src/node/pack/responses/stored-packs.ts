/**
 * The packs of each entry's last load, kept in the store. A module whose compiled code is the same
 * needs no conversion, and the browser can compile the packs while plugins are still at work.
 * Everything in it is named by its content, so an outdated entry is unused, never wrong.
 */
import type { ModuleShape } from '../../../shared/module-record.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import type { Memo } from '../../base/memo.ts'
import type { Form, StoredForms } from '../collect/packed-module.ts'
import type { Pack, PackContent } from '../split/packs.ts'

export interface StoredPacks extends StoredForms {
  /** The ids of the packs that this entry had last time. The first call reads them from the store. */
  lastPacksOf(entry: string): string[]
  findPack(id: string): PackContent | undefined
  keep(entry: string, packs: Pack[]): void
}

/** A stored pack is a line with these as JSON, and then the members' records. */
type MemberEntry = [
  name: string,
  hash: string,
  digest: string,
  size: number,
  shape: ModuleShape,
  bindings: Form['bindings'],
]

export function createStoredPacks({ root, server }: ResolvedConfig, memo: Memo): StoredPacks {
  const packIds = new Map<string, string[]>()
  // What was read stays for the server's life. Modules that did not change share its bytes.
  const forms = new Map<string, Form>()
  const packs = new Map<string, PackContent>()
  const held = new WeakSet<Buffer>()
  const stored = new Set<string>()
  // A server sends only packs that it made itself. Other rules may deny a member.
  const owner = (): string => JSON.stringify([root, server.fs])

  function read(id: string): boolean {
    const bytes = memo.getBytes(`pack\t${id}`, owner)
    if (!bytes) return false
    let offset = bytes.indexOf('\n') + 1
    const entries = JSON.parse(bytes.toString('utf8', 0, offset)) as MemberEntry[]
    const members = entries.map(([name, hash, digest, size, shape, bindings]) => {
      const form = { shape, bindings, digest, record: bytes.subarray(offset, (offset += size)) }
      forms.set(hash, form)
      return { name, module: form }
    })
    packs.set(id, { members })
    stored.add(id)
    return true
  }

  function lastPacksOf(entry: string): string[] {
    if (!packIds.has(entry))
      packIds.set(entry, memo.get<string[]>(`packs\t${entry}`, owner)?.filter(read) ?? [])
    return packIds.get(entry)!
  }

  return {
    lastPacksOf,
    formOf: (hash) => forms.get(hash),
    holds: ({ record }) => held.has(record),
    findPack: (id) => packs.get(id),
    keep(entry, kept) {
      const ids = kept.map(({ id }) => id)
      if (ids.join() === (packIds.get(entry) ?? []).join()) return
      packIds.set(entry, ids)
      memo.put(`packs\t${entry}`, owner, () => ids)
      for (const pack of kept.filter(({ id }) => !stored.has(id))) {
        for (const { module } of pack.members) held.add(module.record)
        stored.add(pack.id)
        memo.putBytes(`pack\t${pack.id}`, owner, () => bytesOf(pack))
      }
    },
  }
}

function bytesOf({ members }: Pack): Buffer {
  const entries = members.map(({ name, module }): MemberEntry => {
    const { compiled, digest, record, shape, bindings } = module
    return [name, compiled.hash, digest, record.length, shape, bindings]
  })
  const records = members.map(({ module }) => module.record)
  return Buffer.concat([Buffer.from(`${JSON.stringify(entries)}\n`), ...records])
}
