import { withoutQuery } from '../urls.ts'
import { decodeOrKeep, normalizeModuleId, resolveFrom } from './locations.ts'
import type { ExternalFetchResult, ViteFetchResult } from './protocol.ts'

/** The answer of `fetchModule`, with whatever keys its sender has added. */
export type ResolvedResult = (ExternalFetchResult | ViteFetchResult) & { id: string; url: string }

export interface ModuleSourceMap {
  map: { version: number; sources: string[]; names: string[]; mappings: string }
  /** The file that the sources are relative to. */
  url: string
  resolvedSources: string[]
}

const INLINE_MAP = '//# sourceMappingURL='.concat('data:application/json;base64,')

export class EvaluatedModuleNode {
  id: string
  url: string
  file: string
  /** By id, as is `imports`. */
  importers = new Set<string>()
  imports = new Set<string>()
  evaluated = false
  meta: ResolvedResult | undefined
  promise: Promise<unknown> | undefined
  // oxlint-disable-next-line no-explicit-any -- users' code reads a module's exports without narrowing
  exports: any
  map: ModuleSourceMap | undefined

  constructor(id: string, url: string) {
    this.id = id
    this.url = url
    this.file = withoutQuery(id)
  }
}

/** The modules that a runner has fetched, and their instances. */
export class EvaluatedModules {
  readonly idToModuleMap = new Map<string, EvaluatedModuleNode>()
  readonly fileToModulesMap = new Map<string, Set<EvaluatedModuleNode>>()
  readonly urlToIdModuleMap = new Map<string, EvaluatedModuleNode>()

  getModuleById(id: string): EvaluatedModuleNode | undefined {
    return this.idToModuleMap.get(id)
  }

  getModulesByFile(file: string): Set<EvaluatedModuleNode> | undefined {
    return this.fileToModulesMap.get(file)
  }

  getModuleByUrl(url: string): EvaluatedModuleNode | undefined {
    return this.urlToIdModuleMap.get(url)
  }

  ensureModule(id: string, url: string): EvaluatedModuleNode {
    const key = normalizeModuleId(id)
    let node = this.idToModuleMap.get(key)
    if (!node) {
      this.idToModuleMap.set(key, (node = new EvaluatedModuleNode(key, url)))
      const siblings = this.fileToModulesMap.get(node.file) ?? new Set()
      this.fileToModulesMap.set(node.file, siblings.add(node))
    }
    this.urlToIdModuleMap.set(url, node)
    return node
  }

  /** Its importers stay, as they still hold the old instance. */
  invalidateModule(node: EvaluatedModuleNode): void {
    node.evaluated = false
    node.meta = node.map = node.promise = node.exports = undefined
    node.imports.clear()
  }

  /** The map that came with the module's code. */
  getModuleSourceMapById(id: string): ModuleSourceMap | null {
    const node = this.getModuleById(id)
    if (!node?.meta || !('code' in node.meta)) return null
    if (node.map) return node.map
    const map = (node.meta.sourceMap?.() ?? inlineMapOf(String(node.meta.code))) as
      | ModuleSourceMap['map']
      | undefined
    if (!map?.sources) return null
    const resolvedSources = map.sources.map((source) => resolveFrom(node.file, source ?? ''))
    return (node.map = { map, url: node.file, resolvedSources })
  }

  /** For the name of a script in a stack. */
  getModuleSourceMapByName(name: string): ModuleSourceMap | null {
    const ids = [name, normalizeModuleId(name), decodeOrKeep(name), `\0${name}`]
    return this.getModuleSourceMapById(ids.find((id) => this.getModuleById(id)) ?? name)
  }

  clear(): void {
    this.idToModuleMap.clear()
    this.fileToModulesMap.clear()
    this.urlToIdModuleMap.clear()
  }
}

function inlineMapOf(code: string): unknown {
  const start = code.lastIndexOf(INLINE_MAP)
  if (start < 0) return undefined
  try {
    const binary = atob(/^[\w+/=]*/.exec(code.slice(start + INLINE_MAP.length))![0])
    const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0))
    return JSON.parse(new TextDecoder().decode(bytes))
  } catch {
    // The text was in a string of the module, and is no map.
    return undefined
  }
}
