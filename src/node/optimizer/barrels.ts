/**
 * A barrel is a file that re-exports others. Importing one name from it loads them all, which can
 * be thousands. Where the package declares no side effects, the name is traced to its own file.
 */
import path from 'node:path'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { fileSignature } from '../base/file-signature.ts'
import { memoize, NO_MEMO, type Memo } from '../base/memo.ts'
import type { Awaitable } from '../base/promises.ts'
import { matchAlias } from '../resolver/aliases.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { createSideEffectsReader } from '../resolver/side-effects.ts'
import { readOutline, type Forward, type Outline } from './barrel-outline.ts'
import type { Stamp } from './bundle.ts'
import { SCRIPT_FILE } from './entry-format.ts'
import { isBundleable, isExcluded } from './selection.ts'

export interface Trace {
  /** Where the export comes from, and its name there. */
  file: string
  name: string
  /** The re-exports that were passed over, outermost first. */
  skipped: { barrel: string; stamp: Stamp; specifier: string }[]
  /** The order in which the outermost barrel would have run it. */
  position: number
}

export interface Barrels {
  /** Whether skipping the file spares enough to be worth a module for each name. */
  isLarge(file: string): Awaitable<boolean>
  /** Undefined when the name cannot do without the file, or the file does not export it. */
  trace(file: string, name: string): Awaitable<Trace | undefined>
  clear(): void
}

interface Exports extends Omit<Outline, 'named'> {
  named: Map<string, Outline['named'][number][1]>
  /** The package's word is that nothing is lost when it does not run. */
  isSkippable: boolean
}

const LARGE_WIDTH = 24

export function createBarrels(
  config: Pick<ResolvedConfig, 'resolve' | 'optimizeDeps'>,
  resolver: Resolver,
  memo = (): Memo => NO_MEMO,
): Barrels {
  const sideEffectsOf = createSideEffectsReader(resolver.packages)
  const lexed = new Map<string, Awaitable<Exports | undefined>>()
  const largeness = new Map<string, Awaitable<boolean>>()
  const traces = new Map<string, Awaitable<Trace | undefined>>()

  /** A result takes the place of its promise, so that later callers need not wait. */
  function memoized<T>(
    cache: Map<string, Awaitable<T>>,
    key: string,
    compute: () => Promise<T>,
  ): Awaitable<T> {
    if (cache.has(key)) return cache.get(key)!
    const computing = compute()
    cache.set(key, computing)
    computing.then(
      (result) => cache.get(key) === computing && cache.set(key, result),
      () => {},
    )
    return computing
  }

  function targetOf({ specifier }: Forward, barrel: string): string | undefined {
    const options = config.optimizeDeps
    if (matchAlias(config.resolve.alias, specifier) || isExcluded(specifier, options))
      return undefined
    const file = resolver.resolve(specifier, barrel, config.resolve)
    return file && isBundleable(file, options) ? file : undefined
  }

  async function read(file: string): Promise<Exports> {
    const signature = fileSignature(file)
    const outline = await memoize(
      memo(),
      `outline\t${file}`,
      () => signature,
      () => readOutline(file),
    )
    const folder = path.posix.dirname(file)
    const hasList = resolver.packages.around(folder)?.manifest.sideEffects !== false
    const isNeeded = (specifier: string): boolean =>
      hasListedSideEffects(path.posix.join(folder, specifier))
    const isSkippable =
      sideEffectsOf(file) === false &&
      !outline.hasBareImport &&
      !(hasList && outline.relativeImports.some(isNeeded))
    return { ...outline, named: new Map(outline.named), isSkippable }
  }

  /** Resolving each import of a large barrel would cost more than skipping it saves. */
  const hasListedSideEffects = (target: string): boolean =>
    path.posix.extname(target)
      ? sideEffectsOf(target) !== false
      : ['.js', '/index.js'].some((ending) => sideEffectsOf(target + ending) !== false)

  const exportsOf = (file: string): Awaitable<Exports | undefined> =>
    memoized(lexed, file, async () =>
      SCRIPT_FILE.test(file) ? read(file).catch(() => undefined) : undefined,
    )

  async function isLarge(entry: string): Promise<boolean> {
    const files = new Set([entry])
    let width = 0
    for (const file of files) {
      const exports = sideEffectsOf(file) === false && (await exportsOf(file))
      if (!exports || !exports.isSkippable) continue
      if ((width += exports.width) >= LARGE_WIDTH) return true
      for (const star of exports.stars) files.add(targetOf(star, file) ?? file)
    }
    return false
  }

  /** The nearest file from `file` on that must run for the name. Undefined if none exports it. */
  async function follow(file: string, name: string, seen: Set<string>): Promise<Trace | undefined> {
    const exports = !seen.has(`${file}\0${name}`) && (await exportsOf(file))
    if (!exports) return undefined
    seen.add(`${file}\0${name}`)
    const { stamp } = exports
    const here = { file, name, skipped: [], position: 0 }
    const through = async ({ specifier, position }: Forward, below: Trace): Promise<Trace> =>
      exports.isSkippable && (exports.onlyForwards || exports.width >= LARGE_WIDTH)
        ? { ...below, position, skipped: [{ barrel: file, stamp, specifier }, ...below.skipped] }
        : here

    const forward = exports.named.get(name)
    if (forward !== undefined) {
      const target = forward && targetOf(forward, file)
      if (!target) return here
      const below = await follow(target, forward.imported, seen)
      return through(forward, below ?? { ...here, file: target, name: forward.imported })
    }
    if (name === 'default') return undefined
    // A file is mostly named after what it exports, which spares reading the others.
    const likely = exports.stars.filter(({ specifier }) => specifier.includes(`/${name}`))
    for (const star of new Set([...likely, ...exports.stars])) {
      const target = targetOf(star, file)
      const below = target && (await follow(target, name, seen))
      if (below) return through(star, below)
    }
    return undefined
  }

  return {
    isLarge: (file) => memoized(largeness, file, () => isLarge(file)),
    trace: (file, name) =>
      memoized(traces, `${file}\0${name}`, async () => {
        const found = sideEffectsOf(file) === false && (await follow(file, name, new Set()))
        return found && found.skipped.length > 0 ? found : undefined
      }),
    clear() {
      for (const cache of [lexed, largeness, traces]) cache.clear()
    },
  }
}
