import fs from 'node:fs'
import { isFile, realPathOf, statOf } from '../base/paths.ts'

export interface FileFinder {
  /** The first of `names` that is a file in `folder`, by its real path unless `keepLinks`. */
  firstIn(folder: string, names: string[], keepLinks: boolean): string | undefined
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

/**
 * Finds a file among many candidates with one `stat`, that of its folder. A listing is used only
 * while the folder is unchanged, and only to answer yes: a miss always asks the disk, which also
 * serves file systems that ignore letter case.
 */
export function createFileFinder(): FileFinder {
  const listings = new Map<string, Listing>()

  function listingOf(folder: string, stats: fs.Stats): Listing | undefined {
    const known = listings.get(folder)
    if (known?.modified === stats.mtimeMs && known.inode === stats.ino) return known
    if (Date.now() - stats.mtimeMs < CLOCK_STEP_MS) return undefined
    const listing = readListing(folder, stats)
    if (listing) listings.set(folder, listing)
    return listing
  }

  return {
    firstIn(folder, names, keepLinks) {
      const prefix = folder.endsWith('/') ? folder : `${folder}/`
      const stats = statOf(prefix)
      if (!stats?.isDirectory()) return undefined
      const listing = listingOf(prefix, stats)
      const listed = listing && names.find((name) => listing.entries.has(name))
      if (listed && listing.entries.get(listed)) {
        return (keepLinks ? prefix : listing.realFolder) + listed
      }
      const found = names.find((name) => isFile(prefix + name))
      if (found === undefined) return undefined
      return keepLinks ? prefix + found : realPathOf(prefix + found)
    },
    clear: () => listings.clear(),
  }
}

function readListing(folder: string, stats: fs.Stats): Listing | undefined {
  const realFolder = realPathOf(folder)?.replace(/\/?$/, '/')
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
