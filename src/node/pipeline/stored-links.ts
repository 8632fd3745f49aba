/**
 * Linking follows from a module's code and from the answers to some questions: where each import
 * leads, and what a dependency exports. A later run asks the same questions, and need not read the code.
 */
import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import type { Memo, Slot } from '../base/memo.ts'
import type { ModuleRun } from '../container/module-run.ts'
import { applyEdits } from '../syntax/text-edits.ts'
import type { HashedLinks } from './compile.ts'
import type { Dependencies } from './dependencies.ts'
import { link, type LinkContext } from './link.ts'
import type { ResolvedImport } from './resolve-import.ts'

type Question =
  | [kind: 'import', specifier: string, answer: string | [id: string] | null]
  | [
      kind: 'member',
      id: string,
      answer: Awaited<ReturnType<Dependencies['memberOf']>> | null,
      name: string,
    ]
  | [kind: 'interop', id: string, answer: boolean]
  | [kind: 'expect', id: string]

type StoredSite = [
  id: string | null,
  specifier: string,
  isDynamic: boolean,
  start: number,
  end: number,
]

type StoredLinks = [
  /** All else that shaped them, but for the code. */
  settings: string,
  questions: Question[],
  edits: [start: number, end: number, text: string][],
  sites: StoredSite[],
  hot: [isUsed: boolean, acceptsSelf: boolean, modules: string[], exports: string[] | null],
  exportNames: string[],
  hash: string,
]

export async function linkWithMemo(
  run: ModuleRun,
  node: ModuleNode,
  context: LinkContext,
  memo: Memo,
): Promise<HashedLinks> {
  const { code, id } = run
  const slot: Slot = `links\t${id}`
  const inputs = (): string => code
  const stored = memo.recall<StoredLinks>(slot, inputs)
  const restored = stored && (await restoreLinks(stored, node, context))
  if (restored) return Object.assign(restored, { toStored: () => stored })
  const questions: Question[] = []
  const found = await link(run, node, noting(context, questions))
  const linked: HashedLinks = Object.assign(found, {
    hash: shortHash(applyEdits(code, found.edits)),
  })
  const isPlain = linked.imports.every(
    (site) => !site.failure && !site.attributes && !site.hasAttributes,
  )
  if (isPlain && !linked.bindings && !linked.hasImportPhase) {
    linked.toStored = () => toStored(context.settings() + node.url, linked, questions)
    memo.keep(slot, inputs, linked.toStored)
  }
  return linked
}

/** For the same code. Undefined when linking it now would give something else. */
export async function restoreLinks(
  json: unknown,
  node: ModuleNode,
  context: LinkContext,
): Promise<HashedLinks | undefined> {
  const stored = json as StoredLinks
  const isSame =
    stored[0] === context.settings() + node.url &&
    (await hasSameAnswers(stored[1], node.id!, context))
  return isSame ? fromStored(stored, context) : undefined
}

function answerOf(target: ResolvedImport): string | [string] | null {
  return typeof target === 'object' ? [target.id!] : (target ?? null)
}

function noting(context: LinkContext, questions: Question[]): LinkContext {
  const { resolveImport, dependencies } = context
  const noted: Pick<Dependencies, 'memberOf' | 'needsInterop' | 'expect'> = {
    async memberOf(id, name) {
      const member = await dependencies.memberOf(id, name)
      questions.push(['member', id, member ?? null, name])
      return member
    },
    async needsInterop(id) {
      const answer = await dependencies.needsInterop(id)
      questions.push(['interop', id, answer])
      return answer
    },
    expect(id) {
      questions.push(['expect', id])
      dependencies.expect(id)
    },
  }
  return {
    ...context,
    dependencies: { ...dependencies, ...noted },
    async resolveImport(specifier, importer) {
      const target = await resolveImport(specifier, importer)
      questions.push(['import', specifier, answerOf(target)])
      return target
    },
  }
}

async function hasSameAnswers(
  questions: Question[],
  importer: string,
  { resolveImport, dependencies }: LinkContext,
): Promise<boolean> {
  try {
    for (const question of questions) {
      const [kind, subject, answer] = question
      if (kind === 'import') {
        const target = await resolveImport(subject, importer)
        const isSame = Array.isArray(answer)
          ? typeof target === 'object' && target.id === answer[0]
          : answer === (target ?? null)
        if (!isSame) return false
      } else if (kind === 'member') {
        const member = await dependencies.memberOf(subject, question[3])
        if (member?.id !== answer?.id || member?.position !== answer?.position) return false
      } else if (kind === 'expect') dependencies.expect(subject)
      else if ((await dependencies.needsInterop(subject)) !== answer) return false
    }
    return true
  } catch {
    // Linking meets the error again, and gives it a place.
    return false
  }
}

function toStored(
  settings: string,
  { edits, imports, hot, exportNames, hash }: HashedLinks,
  questions: Question[],
): StoredLinks {
  return [
    settings,
    questions,
    edits.map(({ start, end, text }) => [start, end, text]),
    imports.map(({ node, specifier, isDynamic, start, end }) => [
      node?.id ?? null,
      specifier,
      isDynamic,
      start,
      end,
    ]),
    [
      hot.isUsed,
      hot.acceptsSelf,
      [...hot.acceptedModules].map(({ id }) => id!),
      hot.acceptedExports && [...hot.acceptedExports],
    ],
    exportNames,
    hash,
  ]
}

function fromStored(
  [, , edits, sites, hot, exportNames, hash]: StoredLinks,
  { graph }: LinkContext,
): HashedLinks {
  return {
    edits: edits.map((edit) => ({ start: edit[0], end: edit[1], text: edit[2] })),
    imports: sites.map((site) => ({
      isDynamic: site[2],
      hasAttributes: false,
      attributes: undefined,
      specifier: site[1],
      node: site[0] === null ? undefined : graph.ensureNode(site[0]),
      failure: undefined,
      start: site[3],
      end: site[4],
    })),
    hot: {
      isUsed: hot[0],
      acceptsSelf: hot[1],
      acceptedModules: new Set(hot[2].map((id) => graph.ensureNode(id))),
      acceptedExports: hot[3] && new Set(hot[3]),
    },
    exportNames,
    hash,
    bindings: null,
    hasImportPhase: false,
  }
}
