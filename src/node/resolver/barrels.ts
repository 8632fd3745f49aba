/**
 * A barrel is a module that re-exports others. Importing one name from it loads them all, which can
 * be thousands. The name is traced to its own module where nobody can see the difference: the
 * package declares no side effects, and what is kept reaches no import cycle, since the barrel's
 * order decides how a cycle runs. In doubt, the barrel is loaded whole.
 */
import path from 'node:path'
import { isCSSRequest } from '../base/file-kinds.ts'
import { foldersUpFrom, isInNodeModules, realPathOf } from '../base/paths.ts'
import type { Awaitable } from '../base/promises.ts'
import { isRelativeSpecifier, splitPackageName } from '../base/specifiers.ts'
import { isPlainObject } from '../base/values.ts'
import type { Forward, Outline } from '../syntax/outline.ts'
import type { Package, Packages } from './packages.ts'
import { createSideEffectsReader } from './side-effects.ts'

/** How the tracer's user finds and reads modules. Undefined stands for doubt. */
export interface BarrelHost {
  resolve(specifier: string, importer: string): Awaitable<string | undefined>
  read(file: string): Promise<Outline | undefined>
}

export interface Trace {
  /** Where the export comes from, and its name there. */
  file: string
  name: string
  /** The re-exports that were passed over, outermost first. */
  skipped: { barrel: string; specifier: string }[]
  /** The order in which the outermost barrel would have run it. */
  position: number
}

export interface Barrels {
  /** Whether skipping the module spares enough to be worth it. */
  isLarge(file: string): Awaitable<boolean>
  /** Undefined when the name cannot do without the module, or that is no large barrel. */
  trace(file: string, name: string): Awaitable<Trace | undefined>
  /** These modules, and those that were searched for a cycle on their behalf. */
  reachedFrom(files: string[]): Promise<string[]>
  clear(): void
}

interface Barrel extends Omit<Outline, 'named'> {
  named: Map<string, Outline['named'][number][1]>
  /** Nothing is lost when it does not run. */
  isSkippable: boolean
}

const LARGE_WIDTH = 24
const DATA_FILE = /\.(?:json|svg|png|jpe?g|gif|webp|avif|woff2?)$/

export function createBarrels(host: BarrelHost, packages: Packages): Barrels {
  const sideEffectsOf = createSideEffectsReader(packages)
  const caches: Map<string, unknown>[] = []

  /** A result takes the place of its promise, so that later callers need not wait. */
  function cached<Keys extends string[], T>(
    compute: (...keys: Keys) => Promise<T>,
  ): (...keys: Keys) => Awaitable<T> {
    const cache = new Map<string, Awaitable<T>>()
    caches.push(cache)
    return (...keys) => {
      const key = keys.join('\0')
      if (cache.has(key)) return cache.get(key)!
      const computing = compute(...keys)
      cache.set(key, computing)
      computing.then(
        (result) => cache.get(key) === computing && cache.set(key, result),
        () => {},
      )
      return computing
    }
  }

  const read = cached((file: string) => host.read(file).catch(() => undefined))

  /** A subfolder may have a manifest of its own, for its format or its entry. */
  function ownerOf(file: string): Package | undefined {
    for (const folder of foldersUpFrom(path.posix.dirname(file))) {
      const owner = packages.around(folder)
      if (!owner || owner.manifest.name) return owner
    }
    return undefined
  }

  /** Resolving each import of a large barrel would cost more than skipping it saves. */
  const hasListedSideEffects = (target: string): boolean =>
    path.posix.extname(target)
      ? sideEffectsOf(target) !== false
      : ['.js', '/index.js'].some((ending) => sideEffectsOf(target + ending) !== false)

  const barrelAt = cached(async (file: string): Promise<Barrel | undefined> => {
    const outline = await read(file)
    if (!outline) return undefined
    const folder = path.posix.dirname(file)
    const hasList = packages.around(folder)?.manifest.sideEffects !== false
    const isNeeded = (specifier: string): boolean =>
      isRelativeSpecifier(specifier) && hasListedSideEffects(path.posix.join(folder, specifier))
    const isSkippable =
      sideEffectsOf(file) === false &&
      !outline.hasBareImport &&
      (outline.onlyForwards || outline.imports.length >= LARGE_WIDTH) &&
      !(hasList && outline.imports.some(isNeeded))
    return { ...outline, named: new Map(outline.named), isSkippable }
  })

  const isLarge = cached(async (entry: string) => {
    const files = new Set([entry])
    let width = 0
    for (const file of files) {
      const barrel = sideEffectsOf(file) === false && (await barrelAt(file))
      if (!barrel || !barrel.isSkippable) continue
      if ((width += barrel.imports.length) >= LARGE_WIDTH) return true
      for (const { specifier } of barrel.stars)
        files.add((await host.resolve(specifier, file)) ?? file)
    }
    return false
  })

  /** Whether the packages that it needs lead back to it. Short of that, a cycle lies within one package. */
  const isInPackageCycle = cached(async (folder: string) => {
    const own = packages.at(folder)
    const reached = new Map([[folder, own]])
    for (const each of reached.values()) {
      const { dependencies, peerDependencies } = each?.manifest ?? {}
      const lists = [dependencies, peerDependencies].filter(isPlainObject)
      for (const name of lists.flatMap((list) => Object.keys(list))) {
        if (name === own?.manifest.name) return true
        const found = packages.find(name, each!.folder)
        const real = found && realPathOf(found.folder)
        if (real && !reached.has(real)) reached.set(real, packages.at(real))
      }
    }
    return false
  })

  /** The modules of its own package that a module imports. Undefined in doubt. */
  const neighboursOf = cached(async (file: string): Promise<string[] | undefined> => {
    if (isCSSRequest(file) || DATA_FILE.test(file)) return []
    const name = ownerOf(file)?.manifest.name
    const outline = await read(file)
    if (!outline) return undefined
    const isOwn = (specifier: string): boolean =>
      /^[./#]/.test(specifier) || splitPackageName(specifier)[0] === name
    // In a workspace package, an alias may lead to any source.
    const specifiers = outline.imports.filter((each) => isOwn(each) || !isInNodeModules(file))
    const targets = await Promise.all(specifiers.map((each) => host.resolve(each, file)))
    if (targets.some((target, at) => !target && isOwn(specifiers[at]))) return undefined
    // React's refresh makes a module import itself, which runs alike wherever it is entered.
    return targets.filter(
      (target, at): target is string =>
        !!target && target !== file && (isOwn(specifiers[at]) || !isInNodeModules(target)),
    )
  })

  /** By module, once a walk has settled it. */
  const cycleVerdicts = new Map<string, boolean>()
  caches.push(cycleVerdicts)

  async function mayReachCycle(file: string, open = new Set<string>()): Promise<boolean> {
    if (open.has(file)) return true
    if (cycleVerdicts.has(file)) return cycleVerdicts.get(file)!
    open.add(file)
    const neighbours = await neighboursOf(file)
    // They are then read side by side.
    for (const next of neighbours ?? []) Promise.resolve(neighboursOf(next)).catch(() => {})
    let verdict = !neighbours
    for (const next of neighbours ?? []) verdict ||= await mayReachCycle(next, open)
    open.delete(file)
    cycleVerdicts.set(file, verdict)
    return verdict
  }

  /** The nearest module from `file` on that must run for the name. Undefined if none exports it. */
  async function follow(file: string, name: string, seen: Set<string>): Promise<Trace | undefined> {
    const barrel = !seen.has(`${file}\0${name}`) && (await barrelAt(file))
    if (!barrel) return undefined
    seen.add(`${file}\0${name}`)
    const here = { file, name, skipped: [], position: 0 }
    const through = async ({ specifier, position }: Forward, below: Trace): Promise<Trace> => {
      const owner = barrel.isSkippable && ownerOf(file)
      return !owner || (await isInPackageCycle(owner.folder)) || (await mayReachCycle(below.file))
        ? here
        : { ...below, position, skipped: [{ barrel: file, specifier }, ...below.skipped] }
    }

    const forward = barrel.named.get(name)
    if (forward !== undefined) {
      const target = forward && (await host.resolve(forward.specifier, file))
      if (!target || !(await read(target))) return here
      const below = await follow(target, forward.imported, seen)
      return through(forward, below ?? { ...here, file: target, name: forward.imported })
    }
    if (name === 'default') return undefined
    // A file is mostly named after what it exports, which spares reading the others.
    const likely = barrel.stars.filter(({ specifier }) => specifier.includes(`/${name}`))
    for (const star of new Set([...likely, ...barrel.stars])) {
      const target = await host.resolve(star.specifier, file)
      const below = target && (await follow(target, name, seen))
      if (below) return through(star, below)
    }
    return undefined
  }

  return {
    isLarge,
    trace: cached(async (file: string, name: string) => {
      // A broken manifest on the way is for the real import to report.
      const found =
        (await isLarge(file)) && (await follow(file, name, new Set()).catch(() => undefined))
      return found && found.skipped.length > 0 ? found : undefined
    }),
    async reachedFrom(files) {
      const reached = new Set(files)
      for (const file of reached)
        for (const next of (await neighboursOf(file)) ?? []) reached.add(next)
      return [...reached]
    },
    clear: () => caches.forEach((cache) => cache.clear()),
  }
}
