import type { DevEnvironment } from '../api/plugin-api.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import { compileHookFilter, readsContent } from './filter.ts'
import { pureBuiltInOf, type WrapHook } from './hook-store.ts'
import { sortedHooks, type Handler, type PluginHook } from './hooks.ts'
import { DevPluginContext } from './plugin-context.ts'

export type ModuleHookName = 'resolveId' | 'load' | 'transform'
type FilteredHook<Name extends ModuleHookName> = PluginHook<Name> & {
  matches: ReturnType<typeof compileHookFilter>
}

/** `stored` is the handler behind the store. */
type HookWithStore<Name extends ModuleHookName> = FilteredHook<Name> & {
  stored: PluginHook<Name>['handler']
}

/** An environment's module hooks, in order. They are read on first use, because plugins change them while they are set up. */
export class HookLists {
  readonly resolvers = lazy(() => this.#hooksNamed('resolveId'))
  readonly loaders = lazy(() => this.#storableHooks('load'))
  readonly transformers = lazy(() => this.#storableHooks('transform'))
  readonly #environment: DevEnvironment
  readonly #wrapHook: WrapHook

  constructor(environment: DevEnvironment, wrapHook: WrapHook) {
    this.#environment = environment
    this.#wrapHook = wrapHook
  }

  /** All that decides which hooks see a module, and what the pure built-in ones make of it. Undefined if another must. */
  pureSettingsOf(id: string): string | undefined {
    const { digest, pure, others } = this.#outline()
    return others.some(({ matches }) => !matches || matches(id))
      ? undefined
      : digest + pure.map((each) => each.settingsOf(id)).join()
  }

  readonly #outline = lazy(() => {
    const hooks = this.transformers()
    const filters = hooks.map(({ plugin, filter }) => [
      plugin.name,
      filter,
      Boolean(pureBuiltInOf(plugin)),
    ])
    const spell = (_: string, value: unknown): unknown =>
      value instanceof RegExp ? { pattern: String(value) } : value
    return {
      // A filter's relative globs start from the working folder.
      digest: shortHash(process.cwd() + JSON.stringify(filters, spell)),
      pure: this.#environment.plugins.flatMap((plugin) => pureBuiltInOf(plugin) ?? []),
      // Those for which the id alone says whether they run.
      others: [...this.loaders(), ...hooks.filter(({ filter }) => !readsContent(filter))].filter(
        ({ plugin }) => !pureBuiltInOf(plugin),
      ),
    }
  })

  mapOf(name: string, id: string, source: string): unknown {
    const { plugin } = this.transformers().find((hook) => hook.plugin.name === name)!
    return pureBuiltInOf(plugin)!.mapOf!(id, source)
  }

  #hooksNamed<Name extends ModuleHookName>(name: Name): FilteredHook<Name>[] {
    return sortedHooks(this.#environment.plugins, name).map((hook) => ({
      ...hook,
      matches: compileHookFilter(hook.filter),
    }))
  }

  #storableHooks<Name extends 'load' | 'transform'>(name: Name): HookWithStore<Name>[] {
    const environment = this.#environment
    const loadedTextOf = (context: unknown): string | undefined =>
      DevPluginContext.runOf(context)?.original
    return this.#hooksNamed(name).map((hook) => {
      const given = {
        plugin: hook.plugin,
        name,
        handler: hook.handler as Handler,
        environment,
        loadedTextOf,
      }
      return { ...hook, stored: this.#wrapHook(given) as typeof hook.handler }
    })
  }
}
