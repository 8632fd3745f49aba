/** The user's store, as one config uses it. docs/store.md has the rules. */
import type { Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { createDebug } from '../base/debug.ts'
import { DiskClock } from '../base/disk-clock.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import type { Memo } from '../base/memo.ts'
import { buildDigest } from '../base/package-info.ts'
import type { FactoryCalls } from '../config/factory-calls.ts'
import { searchForWorkspaceRoot } from '../config/workspace-root.ts'
import type { WrapHook } from '../container/hook-store.ts'
import { StoredCalls } from './calls.ts'
import { Checkout } from './checkout.ts'
import { DiskStore, keyOf } from './disk-store.ts'
import { StoredHooks, type HookParts } from './hooks.ts'
import { Installed } from './installed.ts'
import { storeSvelteCompiler } from './known/svelte.ts'
import { storeFolder, storeLimit } from './location.ts'
import { memoIn } from './memo.ts'
import { Usage } from './usage.ts'

/** Public functions such as `preprocessCSS` are given a config alone, so it carries its store. */
const STORE = Symbol.for('subito.store')

/** Undefined for a config that is not one of ours. */
export function storeOf(config: object): ProjectStore | undefined {
  return (config as { [STORE]?: ProjectStore })[STORE]
}

export interface ProjectStoreOptions {
  factories: FactoryCalls
  /** Subito's own plugins, which are cheap or use the store themselves. */
  isBuiltIn(plugin: Plugin): boolean
  /** The files that make up the tsconfig of a module. */
  tsconfigFilesOf(file: string): readonly string[]
}

export class ProjectStore {
  readonly usage = new Usage()
  /** A server sets it, so that no write slows a page. */
  whenIdle = async (): Promise<void> => {}
  readonly #config: ResolvedConfig
  readonly #options: ProjectStoreOptions
  readonly #debug = createDebug('restart')
  readonly #isForced: boolean
  #disk: DiskStore | undefined
  #hooks: StoredHooks | undefined

  constructor(config: ResolvedConfig, options: ProjectStoreOptions) {
    this.#config = config
    this.#options = options
    // In a config file the option is about dev. A plugin that sets it later means only the bundles.
    const { optimizeDeps } = config.command === 'build' ? config.inlineConfig : config
    this.#isForced = Boolean(optimizeDeps?.force)
    Object.defineProperty(config, STORE, { value: this })
    storeSvelteCompiler(config.plugins, this.parts)
  }

  readonly memo: Memo = memoIn(() => this.parts()?.disk)

  /** Dependencies' bundles are kept even while the store is turned off for all else. */
  readonly bundleMemo: Memo = memoIn(() => (this.#disk ??= this.#open()))

  /** Undefined while the store is turned off. */
  readonly parts = lazy((): (HookParts & { disk: DiskStore }) | undefined => {
    const config = this.#config
    const { command, server, build, root } = config
    const isOn = (command === 'build' ? build.restartCache : undefined) ?? server.restartCache
    if (!isOn) return undefined
    const { usage } = this
    const disk = (this.#disk ??= this.#open())
    const clock = new DiskClock(root)
    const checkout = new Checkout(searchForWorkspaceRoot(root))
    const installed = new Installed(this.memo, clock)
    const calls = new StoredCalls({
      disk,
      checkout,
      installed,
      usage,
      debug: this.#debug,
    })
    const { factories, tsconfigFilesOf } = this.#options
    const digests = new WeakMap<object, string>()
    function tsconfigOf(file: string): string {
      const files = tsconfigFilesOf(file)
      if (!digests.has(files))
        digests.set(
          files,
          keyOf(files.map((each) => checkout.relative(each) + installed.readConfig(each)).join()),
        )
      return digests.get(files)!
    }
    return { config, disk, clock, checkout, installed, calls, usage, factories, tsconfigOf }
  })

  readonly wrapHook: WrapHook = (hook) => {
    const parts = !this.#options.isBuiltIn(hook.plugin) && this.parts()
    return parts ? (this.#hooks ??= new StoredHooks(parts)).wrap(hook) : hook.handler
  }

  /** Must come before plugins hear that this file has changed. */
  catchUp(file: string): Promise<void> | undefined {
    return this.#hooks?.catchUp(file)
  }

  /** Names the plugin that would gain most from the store, if a start or a build of this length was slow. */
  logHint(elapsed: number): void {
    const hint = this.usage.hint(elapsed)
    if (hint) this.#config.logger.info(hint)
  }

  flush(): void {
    this.#disk?.flush()
  }

  #open(): DiskStore {
    const { logger } = this.#config
    const folder = storeFolder()
    return new DiskStore({
      folder,
      version: shortHash(buildDigest() + process.version),
      limit: storeLimit(),
      isForced: this.#isForced,
      debug: this.#debug,
      whenIdle: () => this.whenIdle(),
      onFailure(error) {
        const { code, message } = error as NodeJS.ErrnoException
        logger.warnOnce(
          `Cannot write to the store${folder ? ` at ${folder}` : ''} (${code ?? message}), so each start will do all its work again. Free it, or set SUBITO_CACHE_DIR to another folder.`,
        )
      },
    })
  }
}
