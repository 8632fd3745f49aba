import type { Import } from 'es-module-lexer'
import type { ModuleNode } from '../api/module-graph.ts'
import type { ModuleRun } from '../container/module-run.ts'
import { unresolvedImportError } from '../resolver/unresolved-import.ts'
import { readHotAccept } from '../syntax/hot-accept.ts'
import { matchAt } from '../syntax/match-at.ts'
import type { TextEdit } from '../syntax/text-edits.ts'
import type { ResolveImport } from './resolve-import.ts'

export interface HotUsage {
  isUsed: boolean
  acceptsSelf: boolean
  acceptedModules: Set<ModuleNode>
  acceptedExports: Set<string> | null
}

const MEMBER = /\s*\??\.\s*(hot|env)\b/y

/** What a module does with `import.meta`. The edits name each accepted dependency by its URL. */
export async function readImportMeta(
  run: ModuleRun,
  imports: readonly Import[],
  { resolveImport }: { resolveImport: ResolveImport },
): Promise<{ usesEnv: boolean; hot: HotUsage; edits: TextEdit[] }> {
  const hot: HotUsage = {
    isUsed: false,
    acceptsSelf: false,
    acceptedModules: new Set(),
    acceptedExports: null,
  }
  const edits: TextEdit[] = []
  let usesEnv = false

  for (const { type, end } of imports) {
    if (type !== 'import-meta') continue
    const member = matchAt(MEMBER, run.code, end)?.[1]
    usesEnv ||= member === 'env'
    if (member !== 'hot') continue
    hot.isUsed = true
    const accept = readHotAccept(run.code, end, run.id)
    if (accept?.kind === 'self') hot.acceptsSelf = true
    if (accept?.kind === 'exports') {
      hot.acceptedExports = new Set([
        ...(hot.acceptedExports ?? []),
        ...accept.names.map((name) => name.value),
      ])
    }
    for (const name of accept?.kind === 'dependencies' ? accept.names : []) {
      const target = await resolveImport(name.value, run.id)
      if (target === undefined)
        throw Object.assign(unresolvedImportError(name.value, run.id), run.locate(name.start))
      if (typeof target === 'string') continue
      hot.acceptedModules.add(target)
      edits.push({ start: name.start, end: name.end, text: JSON.stringify(target.url) })
    }
  }
  return { usesEnv, hot, edits }
}
