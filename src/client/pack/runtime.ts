/** The registry of one server's packed modules. Loaders import it, so a realm has exactly one. */
import { createEvaluator, linkAndEvaluate } from './evaluator/evaluate.ts'
import { namespaceOf } from './evaluator/exports.ts'
import { link } from './evaluator/link.ts'
import { ForeignModule, SourceModule, type Module, type ModuleHost } from './evaluator/module.ts'
import { LOAD_NAME, PACK_PREFIX, type PackPayload } from '../../shared/pack-protocol.ts'
import { claimPacked, serverOf } from './claims.ts'
import { rewriteStackTraces, type Script } from './stack-traces.ts'

const MAX_REPORTED_RESPONSES = 32
const URL_LIKE = /^(?:\.{0,2}\/|[a-z][a-z\d+.-]*:)/i

// Worklets have no `URL`, so only `import()` and `import.meta.resolve` may count on it.
const server = serverOf(import.meta.url, PACK_PREFIX)
const origin = server.slice(0, server.indexOf('/', server.indexOf('//') + 2))
/** By browser URL without the origin: the key that the browser's own module map would have. */
const modules = new Map<string, Module>()
/** Largest first. Leaving one out only makes the server send its modules again. */
const responses: { id: string; size: number }[] = []
const evaluate = createEvaluator()
const facadeCopiers: (() => void)[] = []
const scripts = new Map<string, Script>()

claimPacked(
  server,
  Object.assign((url: string) => importUrl(new URL(url, origin)), { newestStampOf }),
)
rewriteStackTraces(scripts, origin)

/** Runs a script's graph, which has no top-level await, before anything else can run. */
export function run(response: PackPayload, url: string): { namespace: object } {
  const module = receive(response, url)
  link(module)
  void evaluate(module)
  return { namespace: namespaceOf(module) }
}

/** The namespace is wrapped, because a promise would call a `then` that the module exports. */
export async function runAsync(response: PackPayload, url: string): Promise<{ namespace: object }> {
  const module = receive(response, url)
  await linkAndEvaluate(evaluate, module)
  return { namespace: namespaceOf(module) }
}

/** Has a facade copy its module's exports: now, and whenever one may have changed. */
export function keepLive(copy: () => void): void {
  copy()
  facadeCopiers.push(copy)
}

function newestStampOf(path: string): number {
  const urls = [...modules.keys()].filter((url) => url === path || url.startsWith(`${path}?`))
  const stamps = urls.map((url) => Number(/[?&]t=(\d+)/.exec(url)?.[1] ?? 0))
  return stamps.length > 0 ? Math.max(...stamps) : Infinity
}

/** Gives the module for the URL that was asked for. An instance that the page has comes first. */
function receive(response: PackPayload, url: string): SourceModule {
  register(response)
  const module = (modules.get(url) ?? modules.get(response.root)) as SourceModule
  modules.set(url, module)
  return module
}

function register({ id, packs, urls, natives }: PackPayload): void {
  const currentUrls = new Map(urls)
  const host = createHost(currentUrls)
  for (const [specifier, namespace] of natives) {
    if (!modules.has(specifier)) modules.set(specifier, new ForeignModule(specifier, namespace))
  }
  let size = 0
  for (const [scriptUrl, pack] of packs) {
    const absolute = scriptUrl[0] === '/' ? origin + scriptUrl : scriptUrl
    // A pack comes again after an edit, and its modules that the page has run keep their URLs.
    if (!scripts.has(absolute)) scripts.set(absolute, { pack, urls: currentUrls })
    size += pack.length
    for (let at = 0; at < pack.length; at++) {
      const { 0: name, 1: record } = pack[at]
      const url = currentUrls.get(name) ?? name
      if (!modules.has(url)) modules.set(url, new SourceModule(url, record, host))
    }
  }
  if (responses.some((known) => known.id === id)) return
  responses.unshift({ id, size })
  responses.sort((a, b) => b.size - a.size).splice(MAX_REPORTED_RESPONSES)
}

function createHost(currentUrls: Map<string, string>): ModuleHost {
  return {
    resolve: (specifier) => modules.get(currentUrls.get(specifier) ?? specifier)!,

    async importDynamically(requested, options, importer) {
      const specifier = `${requested}`
      const url = resolveUrl(currentUrls.get(specifier) ?? specifier, importer)
      // The browser's loader provides what attributes ask for, and refuses options that are not valid.
      return asksForNothing(options)
        ? importUrl(new URL(url))
        : import(url, options as ImportCallOptions)
    },

    onAssignment: () => facadeCopiers.forEach((copy) => copy()),

    createMeta(module) {
      // The server has escaped the path. Only a query may hold what a URL spells otherwise.
      const url =
        module.url.includes('?') && 'URL' in globalThis
          ? new URL(module.url, origin).href
          : origin + module.url
      const resolve = (specifier: unknown): string => resolveUrl(`${specifier}`, module)
      // With `__proto__` in the literal, V8 would make each a hash table.
      return Object.setPrototypeOf({ url, resolve }, null) as object
    },
  }
}

function asksForNothing(options: unknown = {}): boolean {
  if (Object(options) !== options) return false
  const { with: attributes = {} } = options as ImportCallOptions
  return Object(attributes) === attributes && Object.keys(attributes).length === 0
}

/** A bare specifier is left to the browser, which knows the import map or throws its TypeError. */
function resolveUrl(specifier: string, importer: SourceModule): string {
  return URL_LIKE.test(specifier)
    ? new URL(specifier, origin + importer.url).href
    : import.meta.resolve(specifier)
}

async function importUrl({ href }: URL): Promise<object> {
  if (!href.startsWith(server)) return import(href)
  const url = href.slice(origin.length)
  let module = modules.get(url)
  // Even a module that is here waits for a task, as it does natively.
  if (module) await nextTask()
  else {
    const response = await fetchResponse(url)
    if (!response) return import(href)
    module = receive(response, url)
  }
  if (module instanceof SourceModule) await linkAndEvaluate(evaluate, module)
  return namespaceOf(module)
}

async function fetchResponse(url: string): Promise<PackPayload | null> {
  const query = new URLSearchParams({ url, have: responses.map(({ id }) => id).join('.') })
  const loader = new URL(`${LOAD_NAME}?${query}`, import.meta.url).href
  try {
    return ((await import(loader)) as { default: PackPayload | null }).default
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
