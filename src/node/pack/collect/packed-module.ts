import type { ModuleShape } from '../../../shared/module-record.ts'
import { shortHash } from '../../base/hash.ts'
import type { Memo, Slot } from '../../base/memo.ts'
import { andThen } from '../../base/promises.ts'
import type { CompiledModule, ImportSite } from '../../pipeline/types.ts'
import type { Bindings } from '../../syntax/function-form/form.ts'
import { toFunctionForm } from '../../syntax/function-form/convert.ts'
import { toRecord, type FormRecord } from '../../syntax/function-form/record.ts'
import { callParser, hasParserProcess } from '../../syntax/native/calls.ts'
import { isNativeByDesign, phaseObstacle } from '../choose/obstacles.ts'

/** What follows from a module's compiled code, and from which of its imports are live. */
export interface Form extends Omit<FormRecord, 'summary'> {
  shape: ModuleShape
  bindings: Bindings
}

/** All that packing derives from one compiled module. Only `bindings.live` depends on other modules. */
export interface PackedModule extends Form {
  compiled: CompiledModule
  /** A number that follows from its URL alone, and chooses its pack. */
  bucket: number
  /** The imports, static and dynamic, whose current URL the page must be told. */
  sites: ImportSite[]
  /** The static imports that only the browser's own loader can serve. */
  nativeSites: ImportSite[]
  obstacle: string | undefined
}

/** The forms in the packs that are kept on disk. The memo keeps the others. */
export interface StoredForms {
  /** The function form of the compiled code with this hash, if an entry that was read has it. */
  formOf(hash: string): Form | undefined
  holds(form: Form): boolean
}

/** The form has at least the imports in the slots `live` live. */
export type PackModule = (
  compiled: CompiledModule,
  live?: number[],
) => PackedModule | Promise<PackedModule>

type MakeRecord = (code: string, id: string, live?: number[]) => Promise<FormRecord>

/** The parsers' process converts the rest. Below this count, warming it up costs more than it spares. */
const CONVERTED_HERE = 1500

/** Converts each compiled module once, and again when more imports must be live. An entry goes when the pipeline drops its key. */
export function createModulePacker(base: string, storedForms: StoredForms, memo: Memo): PackModule {
  const parts = { storedForms, memo, recordOf: createRecordMaker() }
  const cache = new WeakMap<CompiledModule, PackedModule | Promise<PackedModule>>()

  function keep(compiled: CompiledModule, form: Form | Promise<Form>): ReturnType<PackModule> {
    const packed = andThen(form, (ready) => {
      const done = describe(compiled, ready, base)
      cache.set(compiled, done)
      return done
    })
    cache.set(compiled, packed)
    return packed
  }

  return (compiled, live) => {
    const packed =
      cache.get(compiled) ??
      keep(compiled, storedForms.formOf(compiled.hash) ?? convert(compiled, parts))
    if (!live) return packed
    return andThen(packed, (module) => {
      const all = new Set([...module.bindings.live, ...live])
      if (all.size === module.bindings.live.length) return module
      return keep(compiled, convert(compiled, parts, [...all]))
    })
  }
}

function convert(
  compiled: CompiledModule,
  { storedForms, memo, recordOf }: { storedForms: StoredForms; memo: Memo; recordOf: MakeRecord },
  live?: number[],
): Form | Promise<Form> {
  const id = compiled.node.id ?? compiled.node.url
  const slot: Slot = `${live ? 'live form' : 'form'}\t${id}`
  const inputs = (): string => compiled.hash + String(live)
  const stored = memo.get<[summary: string, text: string, digest: string]>(slot, inputs)
  if (stored)
    return toForm({ summary: stored[0], record: Buffer.from(stored[1]), digest: stored[2] })
  return recordOf(compiled.code, id, live).then((made) => {
    const form = toForm(made)
    memo.put(slot, inputs, () =>
      storedForms.holds(form) ? undefined : [made.summary, made.record.toString(), made.digest],
    )
    return form
  })
}

function createRecordMaker(): MakeRecord {
  let count = 0
  return async (code, id, live) => {
    const isSentAway = !live && ++count > CONVERTED_HERE && hasParserProcess()
    const quick = isSentAway && (await callParser(id, 'quickRecord', code))
    // As it arrives, the record is a view of its whole batch.
    if (quick) return { ...quick, record: Buffer.from(quick.record) }
    return toRecord(await toFunctionForm(code, id, live))
  }
}

function toForm({ summary, record, digest }: FormRecord): Form {
  const [shape, bindings] = JSON.parse(summary) as [ModuleShape, Bindings]
  return { shape, bindings, record, digest }
}

function describe(
  compiled: CompiledModule,
  { shape, bindings, record, digest }: Form,
  base: string,
): PackedModule {
  const isNative = (site: ImportSite): boolean =>
    !site.isDynamic && (!site.node || site.hasAttributes || isNativeByDesign(site, base))
  return {
    compiled,
    shape,
    bindings,
    record,
    digest,
    bucket: parseInt(shortHash(compiled.node.url, 4), 16),
    sites: compiled.imports.filter((site) => site.node && !isNative(site)),
    nativeSites: compiled.imports.filter(isNative),
    obstacle: phaseObstacle(compiled),
  }
}
