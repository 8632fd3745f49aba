/**
 * Linking follows from a module's code and from the answers to some lookups: where each import
 * leads, and what a dependency exports. A later run asks the same lookups, and need not read the code.
 */
import type { ModuleNode } from '../api/module-graph.ts'
import { shortHash } from '../base/hash.ts'
import { lazy } from '../base/lazy.ts'
import type { Memo, Slot } from '../base/memo.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import type { ModuleRun } from '../container/module-run.ts'
import { applyEdits, type TextEdit } from '../syntax/text-edits.ts'
import type { HashedLinks } from './compile.ts'
import { link, type LinkContext, type Linked } from './link.ts'
import { hasSameAnswers, LookupLog, type Lookup } from './lookups.ts'

/** A number stands for a module that the answers have led to. */
type StoredSite = [target: number | string, isDynamic: boolean, start: number, end: number]

type StoredLinks = [
  /** All else that shaped them, but for the code. */
  settings: string,
  lookups: Lookup[],
  /** JSON within JSON: a module whose pack is stored never needs them. */
  edits: string,
  sites: StoredSite[],
  hot: [isUsed: boolean, acceptsSelf: boolean, modules: number[], exports: string[] | null],
  exportNames: string[],
  hash: string,
]

type StoredEdit = [start: number, end: number, text: string]

export async function linkWithMemo(
  run: ModuleRun,
  node: ModuleNode,
  context: LinkContext,
  memo: Memo,
): Promise<HashedLinks> {
  const { code, id } = run
  const slot: Slot = `links\t${id}`
  const inputs = (): string => context.settings() + code
  const stored = !run.isData && memo.get<StoredLinks>(slot, inputs)
  const restored = stored && (await restoreLinks(stored, node, context))
  if (restored) return Object.assign(restored, { toStored: () => stored })
  const log = new LookupLog(node)
  const found = await link(run, node, log.noting(context))
  const linked: HashedLinks = Object.assign(found, {
    readEdits: editsReader(found.edits),
    hash: shortHash(applyEdits(code, found.edits)),
  })
  const isPlain = linked.imports.every(
    (site) => !site.failure && !site.attributes && !site.hasAttributes,
  )
  if (isPlain && !linked.bindings && !linked.hasImportPhase && !linked.consulted) {
    linked.toStored = () => toStored(context.settings() + node.url, linked, log)
    if (!run.isData) memo.put(slot, inputs, linked.toStored)
  }
  return linked
}

/** For the same code. Undefined when linking it now would give something else. */
export function restoreLinks(
  json: unknown,
  node: ModuleNode,
  context: LinkContext,
): Awaitable<HashedLinks | undefined> {
  const stored = json as StoredLinks
  if (stored[0] !== context.settings() + node.url) return undefined
  const nodes = [node]
  return andThen(hasSameAnswers(stored[1], nodes, context), (isSame) =>
    isSame ? fromStored(stored, nodes, context) : undefined,
  )
}

/** The module keeps it for good, so it holds no more than the edits. */
function editsReader(edits: Linked['edits']): () => TextEdit[] {
  const plain = edits.map(({ start, end, text }) => ({ start, end, text }))
  return () => plain
}

function storedEditsReader(json: string): () => TextEdit[] {
  return lazy(() =>
    (JSON.parse(json) as StoredEdit[]).map(([start, end, text]) => ({ start, end, text })),
  )
}

function toStored(
  settings: string,
  { readEdits, imports, hot, exportNames, hash }: HashedLinks,
  log: LookupLog,
): StoredLinks {
  return [
    settings,
    log.lookups,
    JSON.stringify(readEdits().map(({ start, end, text }): StoredEdit => [start, end, text])),
    imports.map(({ node, specifier, isDynamic, start, end }) => [
      node ? log.numberOf(node.id!) : specifier,
      isDynamic,
      start,
      end,
    ]),
    [
      hot.isUsed,
      hot.acceptsSelf,
      [...hot.acceptedModules].map(({ id }) => log.numberOf(id!)),
      hot.acceptedExports && [...hot.acceptedExports],
    ],
    exportNames,
    hash,
  ]
}

function fromStored(
  { 2: edits, 3: sites, 4: hot, 5: exportNames, 6: hash }: StoredLinks,
  nodes: ModuleNode[],
  { specifierOf }: LinkContext,
): HashedLinks {
  return {
    readEdits: storedEditsReader(edits),
    imports: sites.map(({ 0: target, 1: isDynamic, 2: start, 3: end }) => {
      const node = typeof target === 'number' ? nodes[target] : undefined
      return {
        isDynamic,
        hasAttributes: false,
        attributes: undefined,
        specifier: node ? specifierOf(node) : (target as string),
        node,
        failure: undefined,
        start,
        end,
      }
    }),
    hot: {
      isUsed: hot[0],
      acceptsSelf: hot[1],
      acceptedModules: new Set(hot[2].map((at) => nodes[at])),
      acceptedExports: hot[3] && new Set(hot[3]),
    },
    exportNames,
    hash,
    bindings: null,
    hasImportPhase: false,
  }
}
