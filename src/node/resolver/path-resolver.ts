import path from 'node:path'
import { readText } from '../base/text.ts'
import { hasModuleStatements } from '../syntax/commonjs-detection.ts'
import { replacementOfFile } from './browser-field.ts'
import type { FileFinder } from './file-finder.ts'
import { LEGACY_FIELDS, supersededEntryOf } from './legacy-entry.ts'
import type { Package, Packages } from './packages.ts'
import { EMPTY_MODULE_ID, type ResolveSettings } from './settings.ts'
import { matchExports, type HasCondition } from './subpath-map.ts'

/** From a path as an import spells it to a file: extensions, folders and main fields. */
export interface PathResolver {
  resolve(target: string, settings: ResolveSettings): string | undefined
  /** The entry of a package that has no `exports`. */
  mainOf(owner: Package, settings: ResolveSettings): string | undefined
}

/** TypeScript has a file imported by the name that it will have once compiled. */
const SOURCE_EXTENSIONS: Record<string, string[]> = {
  '.js': ['.ts', '.tsx'],
  '.jsx': ['.tsx'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
}

const SCRIPT = /\.(?:[cm]?[jt]sx?|json|node)$/

export function createPathResolver(
  finder: FileFinder,
  packages: Packages,
  conditionsOf: (settings: ResolveSettings) => HasCondition,
): PathResolver {
  function asFile(target: string, settings: ResolveSettings): string | undefined {
    const nameStart = target.lastIndexOf('/') + 1
    const name = target.slice(nameStart)
    if (!name) return undefined
    const names = spellingsOf(name, settings.extensions)
    if (settings.tryPrefix)
      names.push(...spellingsOf(settings.tryPrefix + name, settings.extensions))
    const wanted = settings.skipScripts ? names.filter((each) => !SCRIPT.test(each)) : names
    return finder.firstIn(target.slice(0, nameStart), wanted, settings)
  }

  const asIndex = (folder: string, settings: ResolveSettings): string | undefined =>
    settings.tryIndex === false ? undefined : asFile(path.posix.join(folder, 'index'), settings)

  /** Never reads a manifest again, so that `"main": "."` cannot loop. */
  function asEntry(owner: Package, entry: string, settings: ResolveSettings): string | undefined {
    const named = path.posix.join(owner.folder, entry)
    const replacement = replacementOfFile(owner, named, settings)
    if (replacement === false) return EMPTY_MODULE_ID
    const target = replacement ? path.posix.join(owner.folder, replacement) : named
    return asFile(target, settings) ?? asIndex(target, settings)
  }

  function mainOf(owner: Package, settings: ResolveSettings): string | undefined {
    const byField = (field: string): string | undefined => {
      const entry = owner.manifest[field]
      return entry && typeof entry === 'string' ? asEntry(owner, entry, settings) : undefined
    }
    for (const field of [...settings.mainFields, 'main']) {
      const file = byField(field)
      if (!file || (LEGACY_FIELDS.includes(field) && supersededEntryOf(owner))) continue
      // A `browser` file is often a UMD build for script tags, and then `module` serves better.
      const hasRival =
        field === 'browser' && !settings.isRequire && settings.mainFields.includes('module')
      const rival = hasRival && file !== EMPTY_MODULE_ID && byField('module')
      return rival && !hasModuleStatements(readText(file)) ? rival : file
    }
    return asEntry(owner, 'index', settings)
  }

  function asFolder(folder: string, settings: ResolveSettings): string | undefined {
    if (settings.tryIndex === false) return undefined
    const owner = packages.at(folder.replace(/(?<=.)\/$/, ''))
    if (!owner) return asIndex(folder, settings)
    const exported = matchExports(owner.manifest.exports, '.', conditionsOf(settings))
    return (exported && asEntry(owner, exported, settings)) || mainOf(owner, settings)
  }

  return {
    resolve: (target, settings) => asFile(target, settings) ?? asFolder(target, settings),
    mainOf,
  }
}

function spellingsOf(name: string, extensions: string[]): string[] {
  const names = [name]
  const dot = name.lastIndexOf('.')
  const sources = dot > 0 ? SOURCE_EXTENSIONS[name.slice(dot)] : undefined
  if (sources) for (const extension of sources) names.push(name.slice(0, dot) + extension)
  for (const extension of extensions) names.push(name + extension)
  return names
}
