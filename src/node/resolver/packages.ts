import { fileSignature } from '../base/file-signature.ts'
import { foldersUpFrom, isDirectory } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { isPlainObject } from '../base/values.ts'
import { parseJson } from '../syntax/json.ts'

export interface Package {
  /** As it was reached: links are not resolved. */
  folder: string
  manifest: Record<string, unknown>
  /** The files that its `browser` map names, once they have been needed. */
  browserPaths?: [file: string, replacement: unknown][]
}

export interface Packages {
  /** The package whose manifest is in `folder`, as it is on disk now. */
  at(folder: string): Package | undefined
  /** The package that `folder` belongs to. It costs no system call, and can be a second old. */
  around(folder: string): Package | undefined
  /** The installed package that `name` means in `folder`, as it is on disk now. */
  find(name: string, folder: string): Package | undefined
  clear(): void
}

/** How long we trust that no nearer package has appeared. Without it, each import walks the tree. */
const LAYOUT_LIFETIME_MS = 1000

/** A manifest in a folder that `isSteady` is trusted for that long too. */
export function createPackages(isSteady = (_folder: string): boolean => false): Packages {
  const byFolder = new Map<string, Package & { stamp: string }>()
  const steady = new Map<string, Package>()
  const owners = new Map<string, Package | null>()
  /** By name, then by the folder that asks: where the package is installed. Misses are not kept. */
  const places = new Map<string, Map<string, string>>()
  let layoutTime = 0

  function forgetLayout(): void {
    owners.clear()
    steady.clear()
    places.clear()
    layoutTime = performance.now()
  }

  function expireLayout(): void {
    if (performance.now() - layoutTime > LAYOUT_LIFETIME_MS) forgetLayout()
  }

  function at(folder: string): Package | undefined {
    if (steady.size > 0) expireLayout()
    if (steady.has(folder)) return steady.get(folder)
    const found = read(folder)
    if (found && isSteady(folder)) steady.set(folder, found)
    return found
  }

  function read(folder: string): Package | undefined {
    const file = `${folder === '/' ? '' : folder}/package.json`
    const stamp = fileSignature(file)
    if (!stamp) return undefined
    const known = byFolder.get(folder)
    if (known?.stamp === stamp) return known
    const data = parseJson(readText(file), file)
    byFolder.set(folder, { folder, stamp, manifest: isPlainObject(data) ? data : {} })
    return byFolder.get(folder)
  }

  const installedAt = (folder: string): Package | undefined =>
    at(folder) ?? (isDirectory(folder) ? { folder, manifest: {} } : undefined)

  return {
    at,
    around(start) {
      expireLayout()
      let owner = owners.get(start)
      if (owner !== undefined) return owner ?? undefined
      const passed: string[] = []
      for (const folder of foldersUpFrom(start)) {
        passed.push(folder)
        owner = folder.endsWith('/node_modules') ? null : (owners.get(folder) ?? at(folder))
        if (owner !== undefined) break
      }
      for (const folder of passed) owners.set(folder, owner ?? null)
      return owner ?? undefined
    },
    find(name, start) {
      expireLayout()
      const known = places.get(name) ?? new Map<string, string>()
      const passed: string[] = []
      for (const folder of foldersUpFrom(start)) {
        const place = known.get(folder)
        const found =
          (place && installedAt(place)) ||
          installedAt(`${folder.replace(/\/$/, '')}/node_modules/${name}`)
        passed.push(folder)
        if (!found) continue
        for (const asking of passed) known.set(asking, found.folder)
        places.set(name, known)
        return found
      }
      return undefined
    },
    clear() {
      byFolder.clear()
      forgetLayout()
    },
  }
}
