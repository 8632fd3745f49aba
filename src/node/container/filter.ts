import type { HookFilter } from '../api/plugin-api.ts'
import { isAbsolutePath, isWindows, normalizePath } from '../base/paths.ts'
import { requireDependency } from '../base/require.ts'
import { toArray } from '../base/values.ts'
import { matchesExpressions, type FilterExpression } from '../compat/filter-expressions.ts'

type Test = (text: string) => boolean

/** Compiles a hook's `filter`. Strings are globs for an id, and plain text for code. */
export function compileHookFilter(
  filter: HookFilter | FilterExpression[] | undefined,
): ((id: string, code?: string, importer?: string, moduleType?: string) => boolean) | undefined {
  if (Array.isArray(filter))
    return (id, code, importer, moduleType) =>
      matchesExpressions(filter, { id, code, importer, moduleType })
  const matchesId = compileStringFilter(filter?.id, globTest)
  const matchesCode = compileStringFilter(filter?.code, (part) => (code) => code.includes(part))
  const types = toArray(
    Array.isArray(filter?.moduleType) ? filter.moduleType : filter?.moduleType?.include,
  )
  if (!matchesId && !matchesCode && types.length === 0) return undefined
  return (id, code, _, moduleType) =>
    (types.length === 0 || moduleType === undefined || types.includes(moduleType)) &&
    (!matchesId || matchesId(isWindows ? id.replaceAll('\\', '/') : id)) &&
    (!matchesCode || code === undefined || matchesCode(code))
}

/** Whether a filter may look at more than the id. */
export function readsContent(filter: HookFilter | FilterExpression[] | undefined): boolean {
  return Array.isArray(filter) || Boolean(filter?.code ?? filter?.moduleType)
}

function compileStringFilter(
  filter: HookFilter['id'],
  stringTest: (pattern: string) => Test,
): Test | undefined {
  if (!filter) return undefined
  const isSplit =
    typeof filter === 'object' && !Array.isArray(filter) && !(filter instanceof RegExp)
  const { include, exclude } = isSplit ? filter : { include: filter, exclude: undefined }
  const [included, excluded] = [include, exclude].map((patterns) =>
    toArray(patterns).map((pattern) =>
      typeof pattern === 'string' ? stringTest(pattern) : regExpTest(pattern),
    ),
  )
  if (included.length === 1 && excluded.length === 0) return included[0]
  return (text) =>
    !excluded.some((test) => test(text)) &&
    (included.length === 0 || included.some((test) => test(text)))
}

function regExpTest(pattern: RegExp): Test {
  // With these flags, `test` would go on from where it last matched.
  const stateless = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''))
  return (text) => stateless.test(text)
}

function globTest(glob: string): Test {
  const picomatch = requireDependency<typeof import('picomatch')>('picomatch')
  const folder = normalizePath(process.cwd()).replace(/[!()*+?@[\]{|}]/g, '\\$&')
  const isRooted = glob.startsWith('**') || isAbsolutePath(glob)
  return picomatch(isRooted ? normalizePath(glob) : `${folder}/${normalizePath(glob)}`, {
    dot: true,
  })
}
