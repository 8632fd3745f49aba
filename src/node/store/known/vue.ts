/**
 * `@vitejs/plugin-vue` keeps each parsed component, for its blocks and for its next hot update. So
 * where a component's call was skipped, it is made after all as soon as that state is needed.
 */
import type { PluginContext } from 'rollup'
import { hasQuery, withoutQuery } from '../../../shared/urls.ts'
import { lazy } from '../../base/lazy.ts'
import { dependencyVersion } from '../../base/package-info.ts'
import { statOf } from '../../base/paths.ts'
import { andThen } from '../../base/promises.ts'
import { requireAt } from '../../base/require.ts'
import type { StorableHook } from '../../container/hook-store.ts'
import type { CallRecorder } from '../calls.ts'
import { keyOf } from '../disk-store.ts'
import { NotPure } from '../not-pure.ts'
import {
  definerOf,
  keyOfOptions,
  type HookKeys,
  type KeyParts,
  type Trust,
} from '../plugin-keys.ts'
import { assertTested } from './known-hook.ts'

export const VUE_PLUGIN = 'vite:vue'

const COMPONENT = /\.(?:vue|md)$/
const READS_FILES =
  /<template\s(?:[^>]*\s)?lang\s*=|<(?:template|script|style)\s(?:[^>]*\s)?src\s*=/
/** The compiler warns of each of these only for the first component that has it. */
const WARNED_ONCE =
  /::v-deep(?!\()|>>>|\/deep\/|\bimport\s*\{[^}]*\b(?:define(?:Props|Emits|Expose|Options|Slots|Model)|withDefaults)\b/

interface VueCompiler {
  parse(source: string, options: object): unknown
  compileScript(descriptor: { filename: string; source: string }, options: object): unknown
}

interface Component {
  /** The text that the plugin was last given, or would have been. */
  code: string
  digest: () => string
  /** By environment. */
  skipped: Map<string, () => unknown>
  catchingUp?: Promise<void>
}

export class VueHooks {
  readonly #parts: KeyParts
  readonly #components = new Map<string, Component>()
  /** By file, the last text whose script was seen to compile without any other file. */
  readonly #selfContained = new Map<string, string>()
  #compiler: VueCompiler | undefined
  /** While a skipped call is made: what the plugin is to parse in place of the texts that it finds. */
  #texts: string[] = []

  constructor(parts: KeyParts) {
    this.#parts = parts
  }

  keysOf(hook: StorableHook, trust: Trust): HookKeys {
    const { config, installed, tsconfigOf } = this.#parts
    const isDev = config.command === 'serve'
    const { text, verdictsOn } = keyOfOptions(this.#optionsOf(hook), trust, this.#parts)
    const packages = [
      definerOf(hook.handler, '@vitejs/plugin-vue', this.#parts),
      installed.find('vue', config.root)!,
    ]
    assertTested(packages[0], ['5.2', '6.1'])
    assertTested(packages[1], ['3.5', '3.5'])
    return {
      common: text + installed.digestOf(packages) + dependencyVersion('esbuild'),
      isMovable: true,
      ofModule: (id, code) => {
        const file = withoutQuery(id)
        const isBlock = hasQuery(id, 'vue') && !hasQuery(id, 'src')
        const owner = isBlock ? this.#components.get(file) : undefined
        const source = id === file && COMPONENT.test(file) ? code : owner?.code
        if (source === undefined) return undefined
        if (READS_FILES.test(source)) throw new NotPure('a block has `src` or a template language')
        if (!config.isProduction && WARNED_ONCE.test(owner ? (code ?? '') : source))
          throw new NotPure('a component has a deprecated form')
        // After an edit, the plugin's code for a component depends on the version before.
        const stats = isDev && statOf(file)
        if (isDev && !(stats && installed.predatesProcess(stats)))
          throw new NotPure('a component has been edited since the start')
        return (
          verdictsOn(id) + (owner ? owner.digest() : /\blang\s*=/.test(source) && tsconfigOf(file))
        )
      },
    }
  }

  call(
    { name, handler }: StorableHook,
    context: PluginContext,
    args: unknown[],
    trace?: CallRecorder,
  ): unknown {
    const id = args[name === 'load' ? 0 : 1] as string
    const file = withoutQuery(id)
    if (!COMPONENT.test(file)) return handler.apply(context, args)
    const isComponent =
      name === 'transform' && !['vue', 'raw', 'url'].some((query) => hasQuery(id, query))
    // A build has no hot update, and needs only the latest state.
    if (isComponent && this.#parts.config.command === 'build')
      this.#components.get(file)?.skipped.clear()
    return andThen(this.catchUp(file), () => {
      if (isComponent) this.#note(file, args[0] as string)
      const { code = '' } = this.#components.get(file) ?? {}
      return andThen(handler.apply(context, args), (result) => {
        // The compiler caches imported types across components, so it cannot say which files each has read.
        if (
          code.includes('<script') &&
          !hasQuery(id, 'type=style') &&
          this.#selfContained.get(file) !== code
        )
          trace?.discard('a component takes the types of its props or events from another file')
        return result
      })
    })
  }

  onSkip(
    { name, handler, environment, loadedTextOf }: StorableHook,
    context: PluginContext,
    args: unknown[],
  ): void {
    const [code, file] = args as [string, string]
    if (name === 'load' || file.includes('?')) return
    const loaded = (file.endsWith('.vue') && loadedTextOf?.(context)) || code
    const { skipped } = this.#note(file, code)
    skipped.delete(environment.name)
    skipped.set(environment.name, async () => {
      // Before it first waits, it parses its code and then the file, which may have been edited by now.
      this.#texts = [code, loaded]
      try {
        return handler.apply(withoutWarnings(context), args)
      } finally {
        this.#texts = []
      }
    })
  }

  /** Makes the calls that were skipped for this file. */
  catchUp(file: string): Promise<void> | undefined {
    const component = this.#components.get(file)
    if (!component?.skipped.size) return component?.catchingUp
    const calls = [...component.skipped.values()].map((call) => call())
    component.skipped.clear()
    return (component.catchingUp = Promise.allSettled(calls).then(
      () => void (component.catchingUp = undefined),
    ))
  }

  #note(file: string, code: string): Component {
    const component = Object.assign(this.#components.get(file) ?? { skipped: new Map() }, {
      code,
      digest: lazy(() => keyOf(code)),
    })
    this.#components.set(file, component)
    return component
  }

  /** From here on the plugin compiles through `#observe`. */
  #optionsOf({ plugin: { api } }: StorableHook): object {
    const { config } = this.#parts
    const { compiler, devServer, viteConfig: _config, root, ...options } = api.options
    if (compiler !== this.#compiler) {
      if (compiler !== requireAt(`${config.root}/`)('vue/compiler-sfc'))
        throw new NotPure('it has a compiler of its own')
      api.options.compiler = this.#compiler = this.#observe(compiler)
    }
    const { include, exclude } = api
    return {
      ...options,
      include,
      exclude,
      root: `${root}/`,
      server: devServer && [config.oxc, config.esbuild],
    }
  }

  #observe(compiler: VueCompiler): VueCompiler {
    return {
      ...compiler,
      parse: (source, options) => compiler.parse(this.#texts.shift() ?? source, options),
      compileScript: (descriptor, options) => {
        const { filename, source } = descriptor
        const { fs, ...rest } = options as { fs?: unknown }
        // The compiler asks for this option before it looks for any file, even one that is missing.
        const get = (): unknown => (this.#selfContained.delete(filename), fs)
        this.#selfContained.set(filename, source)
        return compiler.compileScript(descriptor, Object.defineProperty(rest, 'fs', { get }))
      },
    }
  }
}

/** The stored result has given them already. */
function withoutWarnings(context: PluginContext): PluginContext {
  return new Proxy(context, {
    get(target, name) {
      const member: unknown = name === 'warn' ? () => {} : Reflect.get(target, name)
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}
