import { isRelativeSpecifier } from '../base/specifiers.ts'
import { decodeText } from '../base/text.ts'
import { lexModule } from '../syntax/imports.ts'
import type { Stamp } from './bundle.ts'
import { readStamped } from './cache/stamps.ts'

export interface Forward {
  specifier: string
  position: number
}

/** What a file imports and exports. It follows from the file alone, and is JSON. */
export interface Outline {
  stamp: Stamp
  /** Null for a name that the file itself provides. */
  named: [name: string, from: (Forward & { imported: string }) | null][]
  stars: Forward[]
  /** How many modules it imports. */
  width: number
  /** It has an import that only runs a module, such as a stylesheet's. */
  hasBareImport: boolean
  relativeImports: string[]
  onlyForwards: boolean
}

export async function readOutline(file: string): Promise<Outline> {
  const { bytes, stamp } = readStamped(file)
  const { imports, exports, onlyForwards } = await lexModule(decodeText(bytes!), file)
  const named: Outline['named'] = []
  const stars: Forward[] = []
  for (const item of exports) {
    if (item.type === 'direct' || (item.type === 'reexport' && !item.importName)) {
      named.push([item.name, null])
      continue
    }
    const forward = { specifier: item.from, position: item.importIndex }
    if (item.type === 'reexport-all') stars.push(forward)
    else named.push([item.name, { imported: item.importName!, ...forward }])
  }
  const used = new Set(exports.map((item) => ('importIndex' in item ? item.importIndex : -1)))
  const relativeImports: string[] = []
  let hasBareImport = false
  for (const [index, site] of imports.entries()) {
    if (site.type !== 'static' && site.type !== 'reexport-star') continue
    hasBareImport ||= !used.has(index) && site.start - site.importStart <= 'import "'.length
    if (isRelativeSpecifier(site.specifier)) relativeImports.push(site.specifier)
  }
  return {
    stamp,
    named,
    stars,
    width: imports.length,
    hasBareImport,
    relativeImports,
    onlyForwards,
  }
}
