import type { Getter } from '../../../shared/module-record.ts'

type Target = Record<string | symbol, unknown>

/**
 * A module namespace: its properties look like writable data, yet they are live and refuse every
 * change. Only a Proxy can do both, and this is its handler. Its keys are fixed at its first use
 * after linking.
 */
export class NamespaceHandler<Source> implements ProxyHandler<Target> {
  /** It loses its prototype at that first use. An object that starts without one is far larger. */
  readonly #target: Target = {}
  readonly object: Record<string, unknown> = new Proxy(this.#target, this)
  readonly #source: Source
  readonly #listExports: (source: Source) => Map<string, Getter> | undefined
  #getters: Map<string | symbol, Getter> | undefined

  /** `listExports` gives undefined while the module is not linked. */
  constructor(source: Source, listExports: (source: Source) => Map<string, Getter> | undefined) {
    this.#source = source
    this.#listExports = listExports
  }

  /** A Proxy may only report what its target agrees with, so the target gets the same keys. */
  #exports(): Map<string | symbol, Getter> {
    if (this.#getters) return this.#getters
    Object.setPrototypeOf(this.#target, null)
    this.#getters = this.#listExports(this.#source)
    if (!this.#getters) return new Map()
    for (const name of this.#getters.keys()) this.#target[name] = undefined
    Object.defineProperty(this.#target, Symbol.toStringTag, { value: 'Module' })
    Object.seal(this.#target)
    return this.#getters
  }

  /** Consoles show a Proxy's target, so it gets a copy of the values. */
  refresh(): void {
    for (const [name, getter] of this.#exports()) {
      try {
        this.#target[name] = getter()
      } catch {
        // In a cycle, a re-exported variable may not be initialized yet.
      }
    }
  }

  get(target: Target, key: string | symbol): unknown {
    const getter = this.#exports().get(key)
    return getter ? getter() : target[key]
  }

  getOwnPropertyDescriptor(target: Target, key: string | symbol): PropertyDescriptor | undefined {
    const getter = this.#exports().get(key)
    if (!getter) return Reflect.getOwnPropertyDescriptor(target, key)
    return { value: getter(), writable: true, enumerable: true, configurable: false }
  }

  defineProperty(target: Target, key: string | symbol, wanted: PropertyDescriptor): boolean {
    const getter = this.#exports().get(key)
    if (!getter) return Reflect.defineProperty(target, key, wanted)
    const value = getter()
    if (wanted.configurable || wanted.enumerable === false || wanted.writable === false)
      return false
    if ('get' in wanted || 'set' in wanted) return false
    return !('value' in wanted) || Object.is(wanted.value, value)
  }

  set(): boolean {
    return false
  }

  has(target: Target, key: string | symbol): boolean {
    this.#exports()
    return key in target
  }

  deleteProperty(target: Target, key: string | symbol): boolean {
    return !this.has(target, key)
  }

  ownKeys(target: Target): (string | symbol)[] {
    this.#exports()
    return Reflect.ownKeys(target)
  }

  getPrototypeOf(): null {
    return null
  }

  setPrototypeOf(_: Target, prototype: object | null): boolean {
    return prototype === null
  }

  isExtensible(): boolean {
    this.#exports()
    return false
  }

  preventExtensions(): boolean {
    this.#exports()
    return true
  }
}
