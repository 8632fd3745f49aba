/** The page's registry of packed modules. Loader modules import it, so a page has exactly one. */
import { createEvaluator, linkAndEvaluate } from '../../shared/evaluator/evaluate.ts'
import { namespaceOf } from '../../shared/evaluator/exports.ts'
import { link } from '../../shared/evaluator/link.ts'
import {
  ForeignModule,
  SourceModule,
  type Module,
  type ModuleHost,
} from '../../shared/evaluator/module.ts'
import { createNamespace } from '../../shared/evaluator/namespace.ts'
import { LOAD_NAME, PACK_PREFIX, type Delivery } from '../../shared/pack-protocol.ts'

const MAX_REPORTED_DELIVERIES = 32
const URL_LIKE = /^(?:\.{0,2}\/|[a-z][a-z\d+.-]*:)/i

const { origin, pathname } = new URL(import.meta.url)
const base = pathname.slice(0, pathname.lastIndexOf(PACK_PREFIX) + 1)
/** By browser URL without the origin: the key that the browser's own module map would have. */
const modules = new Map<string, Module>()
/** Largest first. Leaving one out only makes the server send its modules again. */
const deliveries: { id: string; size: number }[] = []
const evaluate = createEvaluator()
const facadeCopiers: (() => void)[] = []

Object.assign(globalThis, { __subito_import__: (url: string) => importUrl(new URL(url, origin)) })

/** Runs a script's graph, which has no top-level await, before anything else can run. */
export function run(delivery: Delivery, url: string): { namespace: object } {
  const module = receive(delivery, url)
  link(module)
  void evaluate(module)
  return { namespace: namespaceOf(module) }
}

/** The namespace is wrapped, because a promise would call a `then` that the module exports. */
export async function runAsync(delivery: Delivery, url: string): Promise<{ namespace: object }> {
  const module = receive(delivery, url)
  await linkAndEvaluate(evaluate, module)
  return { namespace: namespaceOf(module) }
}

/** Has a facade copy its module's exports: now, and whenever one may have changed. */
export function keepLive(copy: () => void): void {
  copy()
  facadeCopiers.push(copy)
}

/**
 * What `import()` gives in place of a native namespace that holds a facade's `then`: the live
 * namespace, unless it belongs to a module that took `then` over through `export *`.
 */
export function unwrapFacade(native: object, live: object): object {
  const names = Object.keys(native).filter((name) => name !== 'then')
  if (names.every((name) => name in live)) return live
  const getters = names.map((name) => [name, () => Reflect.get(native, name)] as const)
  return createNamespace(() => new Map(getters)).object
}

/** Gives the module for the URL that was asked for. An instance that the page has comes first. */
function receive(delivery: Delivery, url: string): SourceModule {
  register(delivery)
  const module = (modules.get(url) ?? modules.get(delivery.root)) as SourceModule
  modules.set(url, module)
  return module
}

function register({ id, packs, urls, natives }: Delivery): void {
  const currentUrls = new Map(urls)
  const host = createHost(currentUrls)
  for (const [specifier, namespace] of natives) {
    if (!modules.has(specifier)) modules.set(specifier, new ForeignModule(specifier, namespace))
  }
  let size = 0
  for (const pack of packs) {
    size += pack.length
    for (let at = 0; at < pack.length; at++) {
      const { 0: name, 1: record } = pack[at]
      const url = currentUrls.get(name) ?? name
      if (!modules.has(url)) modules.set(url, new SourceModule(url, record, host))
    }
  }
  if (deliveries.some((known) => known.id === id)) return
  deliveries.unshift({ id, size })
  deliveries.sort((a, b) => b.size - a.size).splice(MAX_REPORTED_DELIVERIES)
}

function createHost(currentUrls: Map<string, string>): ModuleHost {
  return {
    resolve: (specifier) => modules.get(currentUrls.get(specifier) ?? specifier)!,

    async importDynamically(requested, options, importer) {
      const specifier = `${requested}`
      const url = resolveUrl(currentUrls.get(specifier) ?? specifier, importer)
      const attributes = (options as ImportCallOptions | undefined)?.with
      return attributes && Object.keys(attributes).length > 0
        ? import(url, { with: attributes })
        : importUrl(new URL(url))
    },

    onAssignment: () => facadeCopiers.forEach((copy) => copy()),

    createMeta: (module) => ({
      __proto__: null,
      // The server has escaped the path. Only a query may hold what a URL spells otherwise.
      url: module.url.includes('?') ? new URL(module.url, origin).href : origin + module.url,
      resolve: (specifier: unknown) => resolveUrl(`${specifier}`, module),
    }),
  }
}

/** A bare specifier is left to the browser, which knows the import map or throws its TypeError. */
function resolveUrl(specifier: string, importer: SourceModule): string {
  return URL_LIKE.test(specifier)
    ? new URL(specifier, origin + importer.url).href
    : import.meta.resolve(specifier)
}

async function importUrl({ href }: URL): Promise<object> {
  if (!href.startsWith(origin + base)) return import(href)
  const url = href.slice(origin.length)
  let module = modules.get(url)
  // Even a module that is here waits for a task, as it does natively.
  if (module) await nextTask()
  else {
    const delivery = await fetchDelivery(url)
    if (!delivery) return import(href)
    module = receive(delivery, url)
  }
  if (module instanceof SourceModule) await linkAndEvaluate(evaluate, module)
  return namespaceOf(module)
}

async function fetchDelivery(url: string): Promise<Delivery | null> {
  const query = new URLSearchParams({ url, have: deliveries.map(({ id }) => id).join('.') })
  const loader = new URL(`${LOAD_NAME}?${query}`, import.meta.url).href
  try {
    return ((await import(loader)) as { default: Delivery | null }).default
  } catch (error) {
    // Apps read the URL out of "Failed to fetch dynamically imported module: …".
    if (error instanceof TypeError)
      error.message = error.message.replace(loader, () => origin + url)
    throw error
  }
}

/** Unlike a timer, a message is not slowed down in a background tab. */
function nextTask(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel()
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close())
    port2.postMessage(null)
  })
}
