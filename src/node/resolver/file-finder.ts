import fs from 'node:fs'
import type { DiskClock } from '../base/disk-clock.ts'
import { isFile, plainFileStats, realPathOf, statOf } from '../base/paths.ts'
import type { ResolveSettings } from './settings.ts'

export interface FileFinder {
  /** The first of `names` that is a file in `folder`, by its real path unless links are kept. */
  firstIn(
    folder: string,
    names: string[],
    settings: Pick<ResolveSettings, 'preserveSymlinks' | 'isWatched'>,
  ): string | undefined
  /** Every folder is looked at again before its listing is used. */
  doubt(): void
  clear(): void
}

interface Listing {
  inode: number
  modified: number
  realFolder: string
  /** Plain files map to true, links to false. */
  entries: Map<string, boolean>
}

/** The coarsest clock among file systems. A folder can change twice in this time and show one. */
const CLOCK_STEP_MS = 2000
/** Long enough for the imports of some dozens of modules, which mostly share their folders. */
const TRUST_MS = 20
const STEADY_TRUST_MS = 1000
/** Listing a folder of this size costs about as much as one search without a listing. */
const BYTES_PER_SEARCH = 512

/**
 * Finds a file among many candidates with one `stat`, that of its folder. A listing is used only
 * while the folder is unchanged, and only to answer yes: a miss always asks the disk, which also
 * serves file systems that ignore letter case.
 */
export function createFileFinder(
  clock: Pick<DiskClock, 'ageOf'>,
  isSteady = (_folder: string): boolean => false,
): FileFinder {
  const listings = new Map<string, Listing>()
  const trusted = new Map<string, { listing: Listing; until: number }>()
  const searches = new Map<string, number>()
  const realFolders = new Map<string, { state: string; real: string | undefined }>()

  function realFolderOf(folder: string, { ino, ctimeMs }: fs.Stats): string | undefined {
    const state = `${ino} ${ctimeMs}`
    if (realFolders.get(folder)?.state !== state)
      realFolders.set(folder, { state, real: realPathOf(folder)?.replace(/\/?$/, '/') })
    return realFolders.get(folder)!.real
  }

  function listingOf(folder: string, stats: fs.Stats): Listing | undefined {
    const known = listings.get(folder)
    if (known?.modified === stats.mtimeMs && known.inode === stats.ino) return known
    if (clock.ageOf(stats.mtimeMs) < CLOCK_STEP_MS) return undefined
    // An icon package has tens of thousands of files, of which an app wants a few.
    searches.set(folder, (searches.get(folder) ?? 0) + 1)
    if (searches.get(folder)! * BYTES_PER_SEARCH < stats.size) return undefined
    const listing = readListing(folder, realFolderOf(folder, stats), stats)
    if (listing) listings.set(folder, listing)
    return listing
  }

  function trustedListing(folder: string): Listing | undefined {
    const known = trusted.get(folder)
    return known && performance.now() < known.until ? known.listing : undefined
  }

  return {
    firstIn(folder, names, { preserveSymlinks: keepLinks, isWatched }) {
      const prefix = folder.endsWith('/') ? folder : `${folder}/`
      const inListing = (listing: Listing | undefined): string | undefined => {
        const listed = listing && names.find((name) => listing.entries.has(name))
        if (!listed || !listing.entries.get(listed)) return undefined
        return (keepLinks ? prefix : listing.realFolder) + listed
      }
      const trust = isSteady(prefix) ? STEADY_TRUST_MS : isWatched ? TRUST_MS : 0
      const recent = trust > 0 && inListing(trustedListing(prefix))
      if (recent) return recent
      const stats = statOf(prefix)
      if (!stats?.isDirectory()) return undefined
      const listing = listingOf(prefix, stats)
      if (listing && trust > 0) trusted.set(prefix, { listing, until: performance.now() + trust })
      const listed = inListing(listing)
      if (listed) return listed
      const realFolder =
        !keepLinks && plainFileStats(prefix + names[0]) && realFolderOf(prefix, stats)
      if (realFolder) return realFolder + names[0]
      const found = names.find((name) => isFile(prefix + name))
      if (found === undefined) return undefined
      return keepLinks ? prefix + found : realPathOf(prefix + found)
    },
    doubt: () => trusted.clear(),
    clear() {
      listings.clear()
      searches.clear()
      realFolders.clear()
      trusted.clear()
    },
  }
}

function readListing(
  folder: string,
  realFolder: string | undefined,
  stats: fs.Stats,
): Listing | undefined {
  if (!realFolder) return undefined
  const entries = new Map<string, boolean>()
  try {
    for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
      if (!entry.isDirectory()) entries.set(entry.name, entry.isFile())
    }
  } catch {
    // A folder can allow opening its files and forbid listing them.
    return undefined
  }
  return { inode: stats.ino, modified: stats.mtimeMs, realFolder, entries }
}
