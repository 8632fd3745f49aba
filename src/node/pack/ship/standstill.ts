/**
 * A reload compares every module with the disk, and the page waits for that. Through the pipeline
 * each costs several times its `stat`. Here all that a collection rests on lies in flat lists.
 */
import type { ModuleNode } from '../../api/module-graph.ts'
import { SignatureList } from '../../base/file-signature.ts'
import { isAbsolutePath } from '../../base/paths.ts'
import type { CompiledModule, ImportTarget, Pipeline } from '../../pipeline/types.ts'
import type { Collection } from '../collect/collection.ts'

/** It only ever confirms. Where it does not, the pipeline finds out what has changed. */
export class Standstill {
  readonly #pipeline: Pipeline
  readonly #modules: CompiledModule[]
  readonly #targets: ModuleNode[] = []
  readonly #timestamps: number[] = []
  /** Their URLs hold the version of a bundle. */
  readonly #dependencies: [node: ModuleNode, url: string][] = []
  readonly #files = new SignatureList()

  /** For a collection that the pipeline has just found unchanged. */
  constructor(pipeline: Pipeline, { members, targets }: Collection) {
    this.#pipeline = pipeline
    this.#modules = Array.from(members.values(), ({ module }) => module.compiled)
    const memberNodes = new Set(this.#modules.map(({ node }) => node))
    for (const node of memberNodes)
      for (const [file, signature] of pipeline.inputsOf(node)) this.#files.add(file, signature)
    for (const [node, target] of targets as Map<ModuleNode, ImportTarget>) {
      if (target.node !== node) this.#dependencies.push([node, target.url])
      else if (!memberNodes.has(node) && isAbsolutePath(node.file!)) this.#files.add(node.file!)
      this.#targets.push(node)
      this.#timestamps.push(node.lastHMRTimestamp)
    }
  }

  holds(looksAtDisk: boolean): boolean {
    return (
      this.#modules.every((compiled) => compiled.node.transformResult === compiled) &&
      this.#targets.every((node, at) => node.lastHMRTimestamp === this.#timestamps[at]) &&
      this.#dependencies.every(([node, url]) => this.#urlOf(node) === url) &&
      (!looksAtDisk || this.#files.holds())
    )
  }

  #urlOf(node: ModuleNode): string | undefined {
    const target = this.#pipeline.targetOf(node)
    return target instanceof Promise ? void target.catch(() => {}) : target.url
  }
}
