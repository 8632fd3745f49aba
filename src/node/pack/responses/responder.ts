import fs from 'node:fs'
import { PACK_PREFIX } from '../../../shared/pack-protocol.ts'
import { toBrowserUrl } from '../../../shared/urls.ts'
import { shortHash } from '../../base/hash.ts'
import { lazy } from '../../base/lazy.ts'
import { CLIENT_FOLDER } from '../../base/package-info.ts'
import type { CompiledModule } from '../../pipeline/types.ts'
import type { StoredPacks } from './stored-packs.ts'
import { createChunkExports } from '../collect/chunk-exports.ts'
import { collect, isUnchanged } from '../collect/collect.ts'
import { createModulePacker } from '../collect/packed-module.ts'
import { packCode, splitIntoPacks } from '../split/packs.ts'
import { compileRoot, type PackContext } from '../context.ts'
import { PackFiles } from './pack-files.ts'
import { createResponseCache, type PackResponse } from './cache.ts'

/** A script's name holds a hash of its content, so it never changes. A map may. */
type PackFile = { script: Buffer } | { map: string }

export interface Responder {
  runtimeUrl(): string
  /** Undefined when no pack has this id. A URL that was given works until the server closes. */
  packUrl(id: string): string | undefined
  /** Null when the pipeline does not serve this browser URL. `have` holds ids of responses. */
  respond(url: string, have?: string[]): Promise<PackResponse | null>
  /** The runtime, a pack or a pack's source map, by its name in the pack folder. A map is for a script in the folder `askedIn`. */
  read(name: string, askedIn?: string): Promise<PackFile | undefined>
  close(): void
}

export function createResponder(
  context: PackContext,
  stored: Pick<StoredPacks, 'formOf' | 'holds' | 'findPack'>,
): Responder {
  const { config, pipeline } = context
  const folder = toBrowserUrl(PACK_PREFIX, config.base)
  const packModule = createModulePacker(config.base, stored, context.memo)
  const forms = { packModule, mayChange: createChunkExports(pipeline, context.memo) }
  const store = createResponseCache()
  const packFiles = new PackFiles()
  /** The last response of a root's whole graph, which a reload with no edit gets again. */
  const lastWhole = new WeakMap<CompiledModule, { url: string; id: string }>()
  const underWay = new Set<Promise<unknown>>()
  const runtime = lazy(() => {
    const content = fs.readFileSync(`${CLIENT_FOLDER}/pack.mjs`)
    return { content, name: `runtime-${shortHash(content, 8)}.js` }
  })

  const runtimeUrl = (): string => folder + runtime().name

  async function respond(url: string, have?: string[]): Promise<PackResponse | null> {
    const compiled = await compileRoot(context, url)
    if (!compiled || context.plainScripts.has(compiled)) return null
    context.plainScripts.noteModule(compiled.node)
    const last = lastWhole.get(compiled)
    const kept = !have && last?.url === url && store.get(last.id)
    if (kept && isUnchanged(pipeline, kept.collection)) return kept

    const has = store.holdingsOf(have ?? [])
    const collection = await collect(context, forms, { url, compiled, has })
    const split = splitIntoPacks([...collection.members.values()])
    const packIds = [...split.files, split.inline].map((pack) => pack.id)
    const id = shortHash([...packIds, ...[...collection.urls.values()].sort()].join(), 10)
    if (!have) lastWhole.set(compiled, { url, id })
    for (const pack of split.files) packFiles.addPack(pack)
    return store.add({ ...split, id, collection, folder })
  }

  return {
    runtimeUrl,
    close: () => packFiles.close(),

    packUrl: (id) =>
      packFiles.hasPack(id) || stored.findPack(id) ? `${folder}${id}.js` : undefined,

    async respond(url, have) {
      const responding = respond(url, have)
      underWay.add(responding)
      try {
        return await responding
      } finally {
        underWay.delete(responding)
      }
    },

    async read(name, askedIn = folder) {
      const [, id, extension] = /^(\w+)\.(js|map)$/.exec(name) ?? []
      if (!id && name === runtime().name) return { script: runtime().content }
      if (extension === 'js') {
        const found = packFiles.findPack(id) ?? stored.findPack(id)
        return (
          found && { script: packCode('export default ', found, `//# sourceMappingURL=${id}.map`) }
        )
      }
      // DevTools ask for the map of a pack from the last run, before its modules are all known.
      if (extension === 'map' && !store.findPack(id)) await Promise.allSettled(underWay)
      const pack = store.findPack(id)
      if (!pack) return undefined
      const { packSourceMap } = await import('../serve/source-map.ts')
      return { map: JSON.stringify(await packSourceMap(config, pack, askedIn)) }
    },
  }
}
