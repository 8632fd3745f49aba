import fs from 'node:fs'
import { PACK_PREFIX } from '../../../shared/pack-protocol.ts'
import { toBrowserUrl } from '../../../shared/urls.ts'
import { shortHash } from '../../base/hash.ts'
import { lazy } from '../../base/lazy.ts'
import { CLIENT_FOLDER } from '../../base/package-info.ts'
import type { CompiledModule } from '../../pipeline/types.ts'
import type { Archive } from './archive.ts'
import { createChunkExports } from '../collect/chunk-exports.ts'
import { collect, isUnchanged } from '../collect/collect.ts'
import type { Layout } from '../split/layout.ts'
import { createModulePacker } from '../collect/packed-module.ts'
import { packCode, splitIntoPacks } from '../split/packs.ts'
import { compileRoot, type PackContext } from '../context.ts'
import { isChunkUrl } from '../markers.ts'
import { PromisedScripts } from './promised.ts'
import { Standstill } from './standstill.ts'
import { createShipmentStore, type Shipment } from './store.ts'

/** A script's name holds a hash of its content, so it never changes. A map may. */
type PackFile = { script: Buffer } | { map: string }

export interface Shipper {
  runtimeUrl(): string
  /** Undefined when no pack has this id. A URL that was given works until the server closes. */
  packUrl(id: string): string | undefined
  /** Null when the pipeline does not serve this browser URL. `have` holds ids of shipments. */
  ship(url: string, have?: string[], layout?: Layout): Promise<Shipment | null>
  /** Checks an entry's modules against the disk now, while the browser is reading the page that has it. */
  anticipate(url: string): void
  /** The runtime, a pack or a pack's source map, by its name in the pack folder. A map is for a script in the folder `askedIn`. */
  read(name: string, askedIn?: string): Promise<PackFile | undefined>
  close(): void
}

/** A page's loader is asked for well within this time, and a check serves that one request. */
const ANTICIPATION_MS = 500

export function createShipper(
  context: PackContext,
  archive: Pick<Archive, 'formOf' | 'holds' | 'findPack'>,
): Shipper {
  const { config, pipeline } = context
  const folder = toBrowserUrl(PACK_PREFIX, config.base)
  const packModule = createModulePacker(config.base, archive, context.memo)
  const forms = { packModule, mayChange: createChunkExports(pipeline, context.memo) }
  const store = createShipmentStore()
  const promised = new PromisedScripts()
  /** The last shipment of a root's whole graph, which a reload with no edit gets again. */
  const lastWhole = new WeakMap<
    CompiledModule,
    { url: string; id: string; checkedAt?: number; standstill?: Standstill }
  >()
  const underWay = new Set<Promise<unknown>>()
  const runtime = lazy(() => {
    const content = fs.readFileSync(`${CLIENT_FOLDER}/pack.mjs`)
    return { content, name: `runtime-${shortHash(content, 8)}.js` }
  })

  const runtimeUrl = (): string => folder + runtime().name

  /** The root's last shipment, if it still holds. A disk check made within `maxAge` ms is reused, once. */
  function unchangedWhole(root: CompiledModule, url: string, maxAge = 0): Shipment | undefined {
    const last = lastWhole.get(root)
    if (last?.url !== url) return undefined
    const isChecked = performance.now() - (last.checkedAt ?? -Infinity) < maxAge
    last.checkedAt = undefined
    const kept = store.get(last.id)
    if (!kept || last.standstill?.holds(!isChecked)) return kept
    last.standstill = undefined
    if (!isUnchanged(pipeline, kept.collection, !isChecked)) return undefined
    if (!isChecked) last.standstill = new Standstill(pipeline, kept.collection)
    return kept
  }

  async function ship(url: string, have?: string[], layout?: Layout): Promise<Shipment | null> {
    const compiled = await compileRoot(context, url)
    if (!compiled || context.plainScripts.has(compiled)) return null
    context.plainScripts.noteModule(compiled.node)
    const kept = have ? undefined : unchangedWhole(compiled, url, ANTICIPATION_MS)
    if (kept) return kept

    const has = store.holdingsOf(have ?? [])
    const collection = await collect(context, forms, {
      url,
      compiled,
      has,
      onMember(member) {
        layout?.add(member)
        for (const { specifier } of member.module.nativeSites)
          if (isChunkUrl(specifier)) layout?.addChunk(specifier)
      },
    })
    const split = splitIntoPacks(collection.members.values(), layout?.groups)
    const packIds = [...split.files, split.inline].map((pack) => pack.id)
    const id = shortHash([...packIds, ...[...collection.urls.values()].sort()].join(), 10)
    if (!have) lastWhole.set(compiled, { url, id })
    for (const pack of split.files) promised.addPack(pack)
    return store.add({ ...split, id, collection, folder })
  }

  return {
    runtimeUrl,
    close: () => promised.close(),

    packUrl: (id) =>
      promised.hasPack(id) || archive.findPack(id) ? `${folder}${id}.js` : undefined,

    anticipate(url) {
      const check = (compiled: CompiledModule | null): void => {
        const last = compiled && unchangedWhole(compiled, url)
        if (last) lastWhole.get(compiled)!.checkedAt = performance.now()
      }
      // The loader's request meets any error again.
      setImmediate(() => void compileRoot(context, url).then(check, () => {}))
    },

    async ship(url, have, layout) {
      const shipping = ship(url, have, layout)
      underWay.add(shipping)
      try {
        return await shipping
      } finally {
        underWay.delete(shipping)
      }
    },

    async read(name, askedIn = folder) {
      const [, id, extension] = /^(\w+)\.(js|map)$/.exec(name) ?? []
      if (!id && name === runtime().name) return { script: runtime().content }
      if (extension === 'js') {
        const found = promised.findPack(id) ?? archive.findPack(id)
        return (
          found && { script: packCode('export default ', found, `//# sourceMappingURL=${id}.map`) }
        )
      }
      // DevTools ask for the map of a pack that went ahead, before its modules are all known.
      if (extension === 'map' && !store.findPack(id)) await Promise.allSettled(underWay)
      const pack = store.findPack(id)
      if (!pack) return undefined
      const { packSourceMap } = await import('../serve/source-map.ts')
      return { map: JSON.stringify(await packSourceMap(config, pack, askedIn)) }
    },
  }
}
