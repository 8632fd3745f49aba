/** Code with a source map that costs nothing until it is read. */
import { withoutQuery } from '../../../shared/urls.ts'
import type { SourceMap } from '../../api/source-map.ts'
import { lazy } from '../../base/lazy.ts'
import { emptyMap } from '../../base/source-map.ts'
import { LazilyMapped } from '../../container/lazily-mapped.ts'
import { chainSourceMaps } from '../../syntax/source-maps.ts'
import { applyEdits, byPlace, mapOfEdits, type TextEdit } from '../../syntax/text-edits.ts'

export interface ScriptOutput {
  code: string
  map(): SourceMap
  /** oxc alone has made it, so its map can be made again from the source. */
  isOnePass?: boolean
}

export type HookResult = LazilyMapped

/** Dev reads the map when DevTools asks, and a build when it writes maps or explains an error. */
export function toHookResult({ code, map, isOnePass }: ScriptOutput): HookResult {
  return Object.assign(new LazilyMapped(code, map), { isRemappable: isOnePass })
}

/** Puts text on lines of its own before the code, though after a `#!` line. */
export function prependLines(text: string, { code, map }: ScriptOutput): ScriptOutput {
  const hashbang = /^#!.*\n/.exec(code)?.[0] ?? ''
  return {
    code: `${hashbang}${text}\n${code.slice(hashbang.length)}`,
    map() {
      const inner = map()
      return { ...inner, mappings: ';'.repeat(text.split('\n').length) + inner.mappings }
    },
  }
}

/** The edits may come in any order. */
export function editScript(source: string, edits: TextEdit[], id: string): ScriptOutput {
  const sorted = edits.toSorted(byPlace)
  return {
    code: applyEdits(source, sorted),
    map: () => mapOfEdits(source, sorted, withoutQuery(id)),
  }
}

/** The map through two steps, the earlier one first. */
export function chainMaps(steps: [unknown, SourceMap], id: string): SourceMap {
  return chainSourceMaps(steps, withoutQuery(id)) ?? emptyMap()
}

/** A map for a caller that takes it at once but may never look inside. */
export function deferredMap(compute: () => SourceMap): SourceMap {
  const computed = lazy(compute)
  const map = { version: 3 }
  for (const key of ['sources', 'sourcesContent', 'names', 'mappings'] as const) {
    Object.defineProperty(map, key, {
      enumerable: true,
      configurable: true,
      get: () => computed()[key],
      set(value: unknown) {
        Object.assign(computed(), { [key]: value })
      },
    })
  }
  return map as SourceMap
}
