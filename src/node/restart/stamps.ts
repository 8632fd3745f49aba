/** How the files that a module's hooks watched stood, so that a later run can tell what has changed. */
import fs from 'node:fs'
import path from 'node:path'
import picomatch from 'picomatch'
import { globSync } from 'tinyglobby'
import { splitQuery } from '../../shared/urls.ts'
import { fileSignature, signatureOfStats } from '../base/file-signature.ts'
import { listingOf } from '../base/glob.ts'
import { shortHash } from '../base/hash.ts'
import { isAbsolutePath, statOf } from '../base/paths.ts'

/** While a file's signature holds, its content need not be read. A name that ends in `/` is a listing. */
export type Stamp = [name: string, signature: string, digest: string]

/** Many modules watch the same files, and a start asks about them all at once. */
const LIFETIME_MS = 200

export class Stamps {
  readonly #root: string
  readonly #digests = new Map<string, string>()
  #since = 0

  constructor(root: string) {
    this.#root = root
  }

  /** A new file beside these may outrank one of them in an `@import`, so their folders count too. */
  take(names: string[], ownFile: string): Stamp[] {
    const files = names.map((name) => splitQuery(name)[0]).filter((file) => statOf(file)?.isFile())
    const folders = [...files, ...(files.length > 0 ? [ownFile] : [])].flatMap((file) => {
      const { dir, name } = path.posix.parse(file)
      return /^_?index$/.test(name) ? [dir, path.posix.dirname(dir)] : dir
    })
    return [...new Set([...names, ...folders.map((folder) => `${folder}/`)])].map((name) => {
      const signature = signatureOf(name)
      return [name, signature, this.#digestOf(name, signature)]
    })
  }

  hold(stamps: Stamp[]): boolean {
    return stamps.every(([name, signature, digest]) => {
      const now = signatureOf(name)
      return (now !== '' && now === signature) || this.#digestOf(name, now) === digest
    })
  }

  #digestOf(name: string, signature: string): string {
    if (performance.now() - this.#since > LIFETIME_MS) {
      this.#digests.clear()
      this.#since = performance.now()
    }
    const key = `${name}\0${signature}`
    if (!this.#digests.has(key)) this.#digests.set(key, shortHash(this.#contentOf(name)))
    return this.#digests.get(key)!
  }

  #contentOf(name: string): string | Buffer {
    const [file] = splitQuery(name)
    const stats = statOf(file)
    try {
      if (stats?.isFile()) return fs.readFileSync(file)
      if (name.endsWith('/')) return fs.readdirSync(file).sort().join('/')
      if (stats?.isDirectory()) {
        const files = filesMatching('**', file)
        return (
          name === listingOf(file) ? files : files.map((each) => each + fileSignature(each))
        ).join()
      }
      const { isGlob, base, glob } = picomatch.scan(file)
      const folder = isAbsolutePath(base) ? base : path.posix.join(this.#root, base)
      return isGlob ? filesMatching(glob, folder).join() : '\0absent'
    } catch {
      return '\0unreadable'
    }
  }
}

/** Empty for what has to be listed each time. */
function signatureOf(name: string): string {
  const stats = statOf(splitQuery(name)[0])
  return stats?.isFile() ? signatureOfStats(stats) : ''
}

function filesMatching(pattern: string, cwd: string): string[] {
  const ignore = ['**/node_modules/**']
  return globSync(pattern, { cwd, ignore, absolute: true, expandDirectories: false }).sort()
}
