/**
 * What linking a module asks, with the answers. Each module that an answer leads to gets the next
 * number, by which later lookups name it. The importer has 0.
 */
import type { ModuleNode } from '../api/module-graph.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import type { Dependencies } from './dependencies.ts'
import type { LinkContext } from './link.ts'

export type Lookup =
  /** A URL is all of a module that compiled code holds. */
  | [kind: 'import', specifier: string, url: string]
  | [kind: 'external', specifier: string, answer: string | null]
  /** A module that the linker names itself. */
  | [kind: 'node', id: string]
  | [kind: 'member', of: number, name: string, answer: [id: string, position: number] | null]
  | [kind: 'hasMembers' | 'needsInterop', of: number, answer: boolean]
  | [kind: 'expect', of: number]

export class LookupLog {
  readonly lookups: Lookup[] = []
  readonly #numbers = new Map<string, number>()
  #count = 1

  constructor(importer: ModuleNode) {
    this.#numbers.set(importer.id!, 0)
  }

  numberOf(id: string): number {
    if (!this.#numbers.has(id)) this.#lead(['node', id], id)
    return this.#numbers.get(id)!
  }

  /** A context that writes here what it is asked. */
  noting(context: LinkContext): LinkContext {
    const { resolveImport, dependencies } = context
    const asking = (kind: 'hasMembers' | 'needsInterop') => (id: string) =>
      andThen(dependencies[kind](id), (answer) => {
        this.lookups.push([kind, this.numberOf(id), answer])
        return answer
      })
    const noted: Partial<Dependencies> = {
      hasMembers: asking('hasMembers'),
      needsInterop: asking('needsInterop'),
      memberOf: (id, name) =>
        andThen(dependencies.memberOf(id, name), (member) => {
          const answer = member ? ([member.id, member.position] as [string, number]) : null
          const lookup: Lookup = ['member', this.numberOf(id), name, answer]
          if (member) this.#lead(lookup, member.id)
          else this.lookups.push(lookup)
          return member
        }),
      expect: (id) => {
        this.lookups.push(['expect', this.numberOf(id)])
        dependencies.expect(id)
      },
    }
    return {
      ...context,
      dependencies: { ...dependencies, ...noted },
      resolveImport: (specifier, importer) =>
        andThen(resolveImport(specifier, importer), (target) => {
          if (typeof target !== 'object') this.lookups.push(['external', specifier, target ?? null])
          else if (specifier !== importer) this.#lead(['import', specifier, target.url], target.id!)
          return target
        }),
    }
  }

  #lead(lookup: Lookup, id: string): void {
    this.lookups.push(lookup)
    if (!this.#numbers.has(id)) this.#numbers.set(id, this.#count)
    this.#count++
  }
}

/** `nodes` starts with the importer, and gets the modules that the answers lead to. */
export function hasSameAnswers(
  lookups: Lookup[],
  nodes: ModuleNode[],
  context: LinkContext,
  first = 0,
): Awaitable<boolean> {
  // Linking meets an error again, and gives it a place.
  try {
    for (let at = first; at < lookups.length; at++) {
      const isSame = hasSameAnswer(lookups[at], nodes, context)
      if (isSame === false) return false
      if (isSame === true) continue
      return isSame.then(
        (holds) => holds && hasSameAnswers(lookups, nodes, context, at + 1),
        () => false,
      )
    }
    return true
  } catch {
    return false
  }
}

function hasSameAnswer(
  lookup: Lookup,
  nodes: ModuleNode[],
  { resolveImport, dependencies, graph }: LinkContext,
): Awaitable<boolean> {
  switch (lookup[0]) {
    case 'import':
      return andThen(resolveImport(lookup[1], nodes[0].id!), (target) => {
        if (typeof target !== 'object') return false
        nodes.push(target)
        return target.url === lookup[2]
      })
    case 'external':
      return andThen(
        resolveImport(lookup[1], nodes[0].id!),
        (target) => (target ?? null) === lookup[2],
      )
    case 'node':
      nodes.push(graph.ensureNode(lookup[1]))
      return true
    case 'member':
      return andThen(dependencies.memberOf(nodes[lookup[1]].id!, lookup[2]), (member) => {
        if (member?.id !== lookup[3]?.[0] || member?.position !== lookup[3]?.[1]) return false
        if (member) nodes.push(graph.ensureNode(member.id))
        return true
      })
    case 'hasMembers':
    case 'needsInterop':
      return andThen(
        dependencies[lookup[0]](nodes[lookup[1]].id!),
        (answer) => answer === lookup[2],
      )
    case 'expect':
      dependencies.expect(nodes[lookup[1]].id!)
      return true
  }
}
