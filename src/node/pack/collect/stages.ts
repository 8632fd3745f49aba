/**
 * A foreign module, such as one from a CDN, a data URL or a middleware, is run by the browser's own
 * loader. So that it keeps its place in the order, the packed modules before it run as a stage.
 */
import { HAS_TOP_LEVEL_AWAIT } from '../../../shared/evaluator/record.ts'
import type { Collection, Member } from './collection.ts'

export interface Stage {
  /** What runs between the previous foreign module and this one. It imports nothing that runs later. */
  members: Member[]
  /** Evaluating these members in turn runs them all, in the language's order. */
  roots: Member[]
  /** The key of the foreign module that follows. */
  foreign: string
}

export interface Staging {
  stages: Stage[]
  /** Why a foreign module runs too early. From that one on, the stages are empty. */
  obstacle?: string
}

type Graph = Pick<Collection, 'members' | 'urls' | 'foreign'>

/** Walks the graph as evaluation does: depth first, and a module after its imports. */
export function findStages({ members, urls, foreign }: Graph, root: Member): Staging {
  const staging: Staging = { stages: [] }
  const importsOf = ({ module }: Member): string[] =>
    module.shape[0].map(([specifier]) => urls.get(specifier) ?? specifier)
  const path = [{ member: root, imports: importsOf(root).values() }]
  const seen = new Set([root.url])
  const open = new Set([root.url])
  let finished: { member: Member; importer: string | undefined }[] = []

  /** A stage must run to its end at once, and cannot leave a cycle half done. */
  function whyNotStaged(member: Member): string | undefined {
    if (member.module.shape[2] & HAS_TOP_LEVEL_AWAIT) return 'has a top-level await'
    const ancestor = importsOf(member).find((url) => open.has(url))
    return ancestor && `is in a cycle with ${ancestor}`
  }

  function endStage(importer: Member, url: string): void {
    for (const { member } of finished) {
      const reason = whyNotStaged(member)
      if (reason)
        staging.obstacle ??= `${importer.name} imports ${url} from outside the plugin pipeline, after ${member.name}, which ${reason}`
    }
    const staged = staging.obstacle ? [] : finished
    staging.stages.push({
      members: staged.map(({ member }) => member),
      roots: staged.filter((each) => open.has(each.importer!)).map(({ member }) => member),
      foreign: url,
    })
    finished = []
  }

  while (path.length > 0 && staging.stages.length < foreign.size) {
    const { member, imports } = path.at(-1)!
    const { value: url } = imports.next()
    if (url === undefined) {
      path.pop()
      open.delete(member.url)
      finished.push({ member, importer: path.at(-1)?.member.url })
    } else if (!seen.has(url)) {
      seen.add(url)
      const imported = members.get(url)
      if (imported) {
        open.add(url)
        path.push({ member: imported, imports: importsOf(imported).values() })
      } else if (foreign.has(url)) endStage(member, url)
    }
  }
  return staging
}
