import { fileSignature, signatureOfStats } from '../base/file-signature.ts'
import { plainFileStats, realPathOf } from '../base/paths.ts'

/** The guard relies on a folder's real path, so that is kept no longer than a load takes anyway. */
const REAL_FOLDER_MS = 5

/**
 * Files' signatures, each read once between two calls of `lookAgain`. A walk over a large graph
 * asks about every file twice: for itself, and for its importer.
 */
export class DiskView {
  #signatures = new Map<string, string>()
  #lastFolder?: { path: string; isReal: boolean; seenAt: number }

  lookAgain(): void {
    if (this.#signatures.size > 0) this.#signatures = new Map()
    this.#lastFolder = undefined
  }

  signatureOf(file: string): string {
    return this.#signatures.get(file) ?? this.readSignature(file)
  }

  readSignature(file: string): string {
    const signature = fileSignature(file)
    this.#signatures.set(file, signature)
    return signature
  }

  /** As `readSignature`, and says whether the path is known to hold no link. */
  inspect(file: string): { signature: string; isRealPath: boolean } {
    const stats = plainFileStats(file)
    if (!stats) return { signature: this.readSignature(file), isRealPath: false }
    const signature = signatureOfStats(stats)
    this.#signatures.set(file, signature)
    return { signature, isRealPath: this.#isRealFolder(file.slice(0, file.lastIndexOf('/'))) }
  }

  #isRealFolder(path: string): boolean {
    const now = performance.now()
    if (this.#lastFolder?.path !== path || now - this.#lastFolder.seenAt > REAL_FOLDER_MS)
      this.#lastFolder = { path, isReal: realPathOf(path) === path, seenAt: now }
    return this.#lastFolder.isReal
  }
}
