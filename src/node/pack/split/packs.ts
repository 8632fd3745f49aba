import { shortHash } from '../../base/hash.ts'
import type { PackMember } from '../collect/collection.ts'

/** The id follows from the members' names and code, so a browser may keep a pack for ever. */
export interface Pack {
  id: string
  members: PackMember[]
}

/** What it takes to write a pack's code. */
export interface PackContent {
  members: { name: string; module: { record: Buffer } }[]
}

export interface Split {
  /** Each has a URL of its own. */
  files: Pack[]
  /** It travels in the loader. */
  inline: Pack
}

/** Below this many bytes, a request of its own costs more than caching saves. */
const INLINE_LIMIT = 64 * 1024
const MODULES_PER_PACK = 600
const MAX_SOURCE_PACKS = 16

/**
 * A member's pack follows from its URL, so after an edit the browser keeps the other packs, and the
 * code that it compiled from them.
 */
export function splitIntoPacks(sources: PackMember[]): Split {
  let count = 1
  while (count < MAX_SOURCE_PACKS && count * MODULES_PER_PACK < sources.length) count *= 2
  const buckets = Array.from({ length: count }, (): PackMember[] => [])
  for (const member of sources) buckets[member.module.bucket % count].push(member)

  const large = buckets.filter((group) => sizeOf(group) >= INLINE_LIMIT)
  const small = buckets.filter((group) => !large.includes(group))
  return { files: large.map(toPack), inline: toPack(small.flat()) }
}

export function sizeOf(members: PackMember[]): number {
  return members.reduce((size, { module }) => size + module.record.length, 0)
}

function toPack(members: PackMember[]): Pack {
  // A walk's order depends on which compiles finish first.
  members.sort((a, b) => (a.name < b.name ? -1 : 1))
  const id = shortHash(members.map(({ name, module }) => name + module.digest).join('\n'))
  return { id, members }
}

/** A `Pack` of the protocol as code. Its first line starts with `opening`, and holds no member. */
export function packCode(opening: string, { members }: PackContent, closing: string): Buffer {
  const pieces = members.flatMap(({ name, module }, index) => [
    Buffer.from(`${index === 0 ? '' : '],'}\n[${JSON.stringify(name)},`),
    module.record,
  ])
  const end = `${members.length === 0 ? '' : ']'}\n];\n${closing}`
  return Buffer.concat([Buffer.from(`${opening}[`), ...pieces, Buffer.from(end)])
}
