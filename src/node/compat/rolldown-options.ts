import { isPlainObject } from '../base/values.ts'

type Options = Record<string, unknown>

interface ChunkGroup {
  name: string | ((id: string, context: unknown) => string | null | undefined)
  test?: string | RegExp | ((id: string) => boolean | undefined)
  priority?: number
}

const ROLLDOWN_INPUT = `checks cwd devtools experimental moduleTypes optimization platform resolve
  transform tsconfig`.split(/\s+/)
const ROLLDOWN_OUTPUT = `cleanDir comments keepNames legalComments minify polyfillRequire postBanner
  postFooter strictExecutionOrder topLevelVar`.split(/\s+/)

export const ROLLDOWN_ADVICE =
  'It needs Rolldown: run `npm install -D rolldown`, and set `build.bundler` to "rolldown".'

/** For Vite 8's plugins the two names are one object. Copies and merges see only `rollupOptions`. */
export function withRolldownAlias<Group extends { rollupOptions?: unknown }>(
  group: Group,
): Group & { rolldownOptions: Group['rollupOptions'] } {
  if (!Object.isExtensible(group)) return group as never
  return Object.defineProperty(group, 'rolldownOptions', {
    configurable: true,
    enumerable: false,
    get: () => group.rollupOptions,
    set(options: unknown) {
      group.rollupOptions = options
    },
  }) as never
}

/** Rolldown's options are Rollup's, with a few more. `unsupported` hears of those that are dropped. */
export function toRollupOptions(options: Options, unsupported: (key: string) => void): Options {
  const { output, ...input } = without(options, ROLLDOWN_INPUT, unsupported)
  if (!output) return input
  const translate = (one: Options): Options =>
    toRollupOutput(one, (key) => unsupported(`output.${key}`))
  return {
    ...input,
    output: Array.isArray(output) ? output.map(translate) : translate(output as Options),
  }
}

function toRollupOutput(options: Options, unsupported: (key: string) => void): Options {
  const { advancedChunks, codeSplitting, ...output } = without(
    options,
    ROLLDOWN_OUTPUT,
    unsupported,
  )
  const splitting = codeSplitting ?? advancedChunks
  if (splitting === false) return { ...output, inlineDynamicImports: true }
  if (!isPlainObject(splitting)) return output

  const name = codeSplitting ? 'codeSplitting' : 'advancedChunks'
  const { groups = [], ...limits } = splitting as { groups?: ChunkGroup[] }
  for (const key of Object.keys(limits)) unsupported(`${name}.${key}`)
  for (const key of groups.flatMap((group) => Object.keys(group))) {
    if (!['name', 'test', 'priority'].includes(key)) unsupported(`${name}.groups.${key}`)
  }
  return { ...output, manualChunks: chunkNamer(groups) }
}

function chunkNamer(groups: ChunkGroup[]): (id: string, context: unknown) => string | undefined {
  const ranked = groups.toSorted((a, b) => (b.priority ?? 0) - (a.priority ?? 0))
  return (id, context) => {
    for (const { name, test = '' } of ranked) {
      const matches = typeof test === 'function' ? test(id) : id.search(test) >= 0
      const chunk = matches && (typeof name === 'function' ? name(id, context) : name)
      if (chunk) return chunk
    }
    return undefined
  }
}

function without(options: Options, keys: string[], unsupported: (key: string) => void): Options {
  for (const key of keys) if (options[key] !== undefined) unsupported(key)
  return Object.fromEntries(Object.entries(options).filter(([key]) => !keys.includes(key)))
}
