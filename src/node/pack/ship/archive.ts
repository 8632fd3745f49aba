/**
 * The packs of each entry's last load, kept on disk between runs. A module whose compiled code is
 * the same needs no conversion, and the browser can compile the packs while plugins are still at
 * work. Everything in it is named by its content, so an outdated archive is unused, never wrong.
 */
import type { ModuleShape } from '../../../shared/evaluator/record.ts'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { replaceFile } from '../../base/disk-changes.ts'
import { fileSignature } from '../../base/file-signature.ts'
import { shortHash } from '../../base/hash.ts'
import { CLIENT_FOLDER, subitoVersion } from '../../base/package-info.ts'
import { readSealed, seal } from '../../base/sealed-bytes.ts'
import { packArchiveIn } from '../../http/file-guard.ts'
import type { Form, FormArchive } from '../collect/packed-module.ts'
import type { Pack, PackContent } from '../split/packs.ts'

export interface Archive extends FormArchive {
  /** The ids of the packs that this entry had last time. The first call reads them from disk. */
  lastPacksOf(entry: string): string[]
  /** The names in each of those packs. */
  groupsOf(entry: string): string[][]
  findPack(id: string): PackContent | undefined
  keep(entry: string, packs: Pack[]): void
  /** Writes what is still waiting. */
  flush(): void
}

type MemberEntry = [
  name: string,
  hash: string,
  digest: string,
  size: number,
  shape: ModuleShape,
  bindings: Form['bindings'],
]

/** A file is a digest of the rest, a line with this as JSON, and the members' records. */
interface Contents {
  version: string
  packs: [id: string, members: MemberEntry[]][]
}

const FORMAT = 5
/** The page is loading now, and needs the processor more. */
const WRITE_DELAY_MS = 2000

export function createArchive({ cacheDir, server }: ResolvedConfig): Archive {
  const folder = packArchiveIn(cacheDir)
  const packIds = new Map<string, string[]>()
  // What was read stays for the server's life. Modules that did not change share its bytes.
  const forms = new Map<string, Form>()
  const packs = new Map<string, PackContent>()
  const held = new WeakSet<Buffer>()
  const unwritten = new Map<string, Pack[]>()
  let timer: NodeJS.Timeout | undefined
  const fileOf = (entry: string): string => `${folder}/${shortHash(entry)}`
  // Two installs from git can differ and have one version number. Other rules may deny a member.
  const version = (): string =>
    JSON.stringify([FORMAT, subitoVersion(), fileSignature(`${CLIENT_FOLDER}/pack.mjs`), server.fs])

  function read(entry: string): string[] {
    const bytes = readSealed(fileOf(entry))
    if (!bytes) return []
    let offset = bytes.indexOf('\n') + 1
    const contents = JSON.parse(bytes.toString('utf8', 0, offset)) as Contents
    if (contents.version !== version()) return []
    for (const [id, entries] of contents.packs) {
      const members = entries.map(([name, hash, digest, size, shape, bindings]) => {
        const form = { shape, bindings, digest, record: bytes.subarray(offset, (offset += size)) }
        forms.set(hash, form)
        return { name, module: form }
      })
      packs.set(id, { members })
    }
    return contents.packs.map(([id]) => id)
  }

  function write(entry: string, kept: Pack[]): void {
    const contents: Contents = {
      version: version(),
      packs: kept.map(({ id, members }) => [
        id,
        members.map(({ name, module }) => [
          name,
          module.compiled.hash,
          module.digest,
          module.record.length,
          module.shape,
          module.bindings,
        ]),
      ]),
    }
    const records = kept.flatMap(({ members }) => members.map(({ module }) => module.record))
    const bytes = seal([Buffer.from(`${JSON.stringify(contents)}\n`), ...records])
    try {
      replaceFile(fileOf(entry), bytes)
    } catch {
      // The next start is merely slower. Pre-bundling warns of a cache folder that cannot be written.
    }
  }

  function flush(): void {
    clearTimeout(timer)
    timer = undefined
    for (const [entry, kept] of unwritten) write(entry, kept)
    unwritten.clear()
  }

  function lastPacksOf(entry: string): string[] {
    if (!packIds.has(entry)) packIds.set(entry, read(entry))
    return packIds.get(entry)!
  }

  return {
    lastPacksOf,
    groupsOf: (entry) =>
      lastPacksOf(entry)
        .flatMap((id) => packs.get(id) ?? [])
        .map(({ members }) => members.map(({ name }) => name)),
    formOf: (hash) => forms.get(hash),
    holds: ({ record }) => held.has(record),
    findPack: (id) => packs.get(id),
    keep(entry, kept) {
      const ids = kept.map(({ id }) => id)
      if (ids.join() === (packIds.get(entry) ?? []).join()) return
      for (const { members } of kept) for (const { module } of members) held.add(module.record)
      packIds.set(entry, ids)
      unwritten.set(entry, kept)
      timer ??= setTimeout(flush, WRITE_DELAY_MS).unref()
    },
    flush,
  }
}
