/**
 * The code and the config files that tools load once and then keep in memory. A key can name them
 * only while the disk still shows what was loaded: unchanged since the process began, up to the
 * moment at which a result is written.
 */
import fs from 'node:fs'
import path from 'node:path'
import type { DiskClock } from '../base/disk-clock.ts'
import { SignatureList, signatureOfStats } from '../base/file-signature.ts'
import { memoize, type Memo } from '../base/memo.ts'
import { foldersUpFrom, isFile, realPathOf, statOf } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import type { Callable } from '../config/factory-calls.ts'
import { keyOf } from './disk-store.ts'
import { NotPure, orReason } from './not-pure.ts'

const MAX_FILES_OF_PACKAGE = 5000
const NEVER_LOADED = /^\.|^node_modules$|\.(?:md|map|flow|d\.[cm]?ts)$/
const SCRIPT = /\.[cm]?js$/
/** Subito is in the store's version. */
const NOT_IN_KEYS = /^(?:vite|@types\/.*)$/
/** No module can have read a file this soon after the process began. */
const BOOT_MS = 40

export interface InstalledPackage {
  name: string
  version: string
  /** Its real path. */
  folder: string
  needs: string[]
}

export class Installed {
  readonly #memo: Memo
  readonly #clock: DiskClock
  readonly #seen = new SignatureList()
  readonly #packages = new Map<string, InstalledPackage>()
  readonly #digests = new Map<InstalledPackage, string>()
  readonly #trees = new Map<string, string | NotPure>()
  readonly #found = new Map<string, InstalledPackage | undefined>()
  readonly #configs = new Map<string, string | undefined>()
  #holds: boolean | undefined

  constructor(memo: Memo, clock: DiskClock) {
    this.#memo = memo
    this.#clock = clock
  }

  /** The package that Node would load from this folder. */
  find(name: string, start: string): InstalledPackage | undefined {
    const search = `${name}\0${start}`
    if (!this.#found.has(search)) {
      const places = [...foldersUpFrom(start)].map((folder) => `${folder}/node_modules/${name}`)
      const place = places.find((each) => isFile(`${each}/package.json`))
      this.#found.set(search, place === undefined ? undefined : this.#packageIn(realPathOf(place)!))
    }
    return this.#found.get(search)
  }

  /** Of the content of these packages and of all that they depend on, so a patch counts too. */
  digestOf(packages: (InstalledPackage | undefined)[]): string {
    const all = new Set(packages.filter((each) => each !== undefined))
    const name = [...all].map(({ folder }) => folder).join('\0')
    if (!this.#trees.has(name))
      this.#trees.set(
        name,
        orReason(() => this.#digestOfTree(all)),
      )
    const digest = this.#trees.get(name)!
    if (digest instanceof NotPure) throw digest
    return digest
  }

  #digestOfTree(all: Set<InstalledPackage>): string {
    const edges = [...all].map((each) => this.#contentOf(each))
    for (const each of all) {
      for (const needed of each.needs.flatMap((name) => this.find(name, each.folder) ?? [])) {
        all.add(needed)
        edges.push(this.#contentOf(each) + this.#contentOf(needed))
      }
    }
    return keyOf(edges.join())
  }

  /** Whether the package's own scripts hold this function. */
  defines(owner: InstalledPackage, code: Callable): boolean {
    const text = String(code)
    const holdsText = (file: string): boolean =>
      SCRIPT.test(file) && fs.readFileSync(`${owner.folder}/${file}`).includes(text)
    const inputs = (): string => this.#contentOf(owner) + text
    return memoize(this.#memo, 'definition\t', inputs, () => filesOf(owner).some(holdsText))
  }

  /** The text of a tool's config file. Undefined if there is none. */
  readConfig(file: string): string | undefined {
    if (!this.#configs.has(file))
      this.#configs.set(file, this.#note(file)?.isFile() ? readText(file) : undefined)
    return this.#configs.get(file)
  }

  /** Whether no module of this process can have read the file in another state. */
  predatesProcess({ nlink, mtimeMs, ctimeMs }: fs.Stats): boolean {
    // pnpm's hard links get a new change time whenever another project installs them.
    return this.#clock.isOlderThan(nlink > 1 ? mtimeMs : ctimeMs, process.uptime() * 1000 - BOOT_MS)
  }

  /** Whether all is still as it was seen. The disk is asked once in a turn. */
  holds(): boolean {
    if (this.#holds === undefined) queueMicrotask(() => (this.#holds = undefined))
    return (this.#holds ??= this.#seen.holds())
  }

  #note(file: string): fs.Stats | undefined {
    const stats = statOf(file)
    if (stats && !this.predatesProcess(stats))
      throw new NotPure(`${file} has changed since the process began`)
    this.#seen.add(file, stats ? signatureOfStats(stats) : '')
    return stats
  }

  #packageIn(folder: string): InstalledPackage {
    if (!this.#packages.has(folder)) {
      const manifest = JSON.parse(readText(`${folder}/package.json`))
      const { name, version, dependencies, optionalDependencies, peerDependencies } = manifest
      const named = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })
      const needs = named.filter((each) => !NOT_IN_KEYS.test(each))
      this.#packages.set(folder, { name, version, folder, needs })
    }
    return this.#packages.get(folder)!
  }

  /** The files are read once for each install. */
  #contentOf(owner: InstalledPackage): string {
    if (!this.#digests.has(owner)) {
      const { folder } = owner
      const files = filesOf(owner)
      const states = files.map((file) => {
        const stats = this.#note(`${folder}/${file}`)
        return `${file}:${stats && signatureOfStats(stats)}`
      })
      const digestOfFile = (file: string): string =>
        file + keyOf(fs.readFileSync(`${folder}/${file}`))
      const digest = (): string => keyOf(files.map(digestOfFile).join())
      this.#digests.set(
        owner,
        memoize(this.#memo, `package\t${folder}`, () => states.join(), digest),
      )
    }
    return this.#digests.get(owner)!
  }
}

/** Relative to its folder. */
function filesOf({ name, folder }: InstalledPackage): string[] {
  const files: string[] = []
  const folders = ['']
  for (const inner of folders) {
    for (const entry of fs.readdirSync(path.join(folder, inner), { withFileTypes: true })) {
      if (NEVER_LOADED.test(entry.name)) continue
      if (entry.isDirectory()) folders.push(`${inner}${entry.name}/`)
      else if (files.push(inner + entry.name) > MAX_FILES_OF_PACKAGE)
        throw new NotPure(`the package ${name} has more than ${MAX_FILES_OF_PACKAGE} files`)
    }
  }
  return files.sort()
}
