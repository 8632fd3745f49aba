import { lexModule } from './imports.ts'

export interface Forward {
  specifier: string
  /** The place of its statement among the module's imports. */
  position: number
}

/** What a module imports and exports. It is JSON. */
export interface Outline {
  /** Null for a name that the module itself provides. */
  named: [name: string, from: (Forward & { imported: string }) | null][]
  stars: Forward[]
  /** The specifiers of its static imports and re-exports. */
  imports: string[]
  /** It has an import that only runs a module, such as a stylesheet's. */
  hasBareImport: boolean
  onlyForwards: boolean
}

export async function outlineOf(code: string, file: string): Promise<Outline> {
  const { imports: sites, exports, onlyForwards } = await lexModule(code, file)
  const outline: Outline = { named: [], stars: [], imports: [], hasBareImport: false, onlyForwards }
  for (const item of exports) {
    if (item.type === 'direct' || (item.type === 'reexport' && !item.importName)) {
      outline.named.push([item.name, null])
      continue
    }
    const forward = { specifier: item.from, position: item.importIndex }
    if (item.type === 'reexport-all') outline.stars.push(forward)
    else outline.named.push([item.name, { imported: item.importName!, ...forward }])
  }
  for (const site of sites) {
    if (site.type !== 'static' && site.type !== 'reexport-star') continue
    outline.imports.push(site.specifier)
    outline.hasBareImport ||= /^import\s*["']$/.test(code.slice(site.importStart, site.start))
  }
  return outline
}
