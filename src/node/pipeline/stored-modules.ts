/**
 * A module that only pure built-in hooks see is stored whole, with its links, under its file's
 * signature. A later run then neither reads the file nor goes through the hooks.
 */
import type { ModuleNode } from '../api/module-graph.ts'
import { attempt } from '../base/attempt.ts'
import { DiskClock } from '../base/disk-clock.ts'
import { fileSignature } from '../base/file-signature.ts'
import type { Memo, Slot } from '../base/memo.ts'
import { andThen, type Awaitable } from '../base/promises.ts'
import { readText } from '../base/text.ts'
import type { ModuleHooks } from '../container/module-hooks.ts'
import { ModuleRun } from '../container/module-run.ts'
import { LinkedModule, type HashedLinks } from './compile.ts'
import type { LinkContext } from './link.ts'
import { restoreLinks } from './stored-links.ts'

type Stored = [code: string, mappedBy: string[], links: unknown]

export class StoredModules {
  readonly #hooks: ModuleHooks
  readonly #linking: LinkContext
  readonly #memo: Memo
  readonly #clock: DiskClock

  constructor(hooks: ModuleHooks, linking: LinkContext, memo: Memo) {
    this.#hooks = hooks
    this.#linking = linking
    this.#memo = memo
    this.#clock = new DiskClock(hooks.environment.config.root)
  }

  /** Undefined for a module that is never stored. A server's stack traces need its map after its file is edited. */
  inputsOf({ id, file }: ModuleNode, signature: string): string | undefined {
    const { consumer, isForRunner } = this.#linking
    // Compiling meets a broken tsconfig again, and reports it.
    const settings =
      id === file &&
      consumer === 'client' &&
      !isForRunner &&
      attempt(() => this.#hooks.pureSettingsOf(id!))
    return settings ? signature + settings : undefined
  }

  restore(
    node: ModuleNode,
    inputs: string,
    signature: string,
  ): Awaitable<[LinkedModule, HashedLinks] | undefined> {
    const id = node.id!
    const stored = this.#memo.get<Stored>(slotOf(id), () => inputs)
    if (!stored) return undefined
    const [code, mappedBy, links] = stored
    const traced = (): ModuleRun | undefined => {
      const run = Object.assign(new ModuleRun(id), {
        code,
        original: attempt(() => readText(id)) ?? '',
      })
      if (fileSignature(id) !== signature) return undefined
      for (const plugin of mappedBy)
        run.addStep({ map: this.#hooks.mapOf(plugin, id, run.original) })
      return run
    }
    return andThen(
      restoreLinks(links, node, this.#linking),
      (linked) => linked && [new LinkedModule({ code, traced }, node, linked, false), linked],
    )
  }

  /** `startedAt` is from before the file was read. */
  keep(
    run: ModuleRun,
    { toStored }: HashedLinks,
    inputs: string,
    signature: string,
    startedAt: number,
  ): void {
    const { mappedBy } = run
    // A file in a wrong encoding must be read for its warning, and one that names a map for that.
    if (!mappedBy || !toStored || /\uFFFD|sourceMappingURL/.test(run.original)) return
    // A write in the same tick of the disk's clock would leave the signature as it is.
    if (!this.#clock.isOlderThan(Number.parseFloat(signature), performance.now() - startedAt))
      return
    this.#memo.put(
      slotOf(run.id),
      () => inputs,
      (): Stored => [run.code, mappedBy, toStored()],
    )
  }
}

function slotOf(id: string): Slot {
  return `module\t${id}`
}
