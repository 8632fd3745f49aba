import type { ModuleShape } from '../../../shared/evaluator/record.ts'
import { shortHash } from '../../base/hash.ts'
import { andThen } from '../../base/promises.ts'
import type { CompiledModule, ImportSite } from '../../pipeline/types.ts'
import { toFunctionForm, type Bindings } from '../../syntax/function-form/convert.ts'
import { isNativeByDesign, phaseObstacle } from '../choose/obstacles.ts'

/** What follows from a module's compiled code, and from which of its imports are live. */
export interface Form {
  shape: ModuleShape
  bindings: Bindings
  /** A `ModuleRecord` as code. As bytes, it stays off the heap and needs no encoding to be sent. */
  record: Buffer
  digest: string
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

/** The form has at least the imports in the slots `live` live. */
export type PackModule = (
  compiled: CompiledModule,
  live?: number[],
) => PackedModule | Promise<PackedModule>

/** Converts each compiled module once, and again when more imports must be live. An entry goes when the pipeline drops its key. */
export function createModulePacker(
  base: string,
  knownForm: (hash: string) => Form | undefined,
): PackModule {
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
      cache.get(compiled) ?? keep(compiled, knownForm(compiled.hash) ?? convert(compiled))
    if (!live) return packed
    return andThen(packed, (module) => {
      const all = new Set([...module.bindings.live, ...live])
      if (all.size === module.bindings.live.length) return module
      return keep(compiled, convert(compiled, [...all]))
    })
  }
}

async function convert({ code: source, node }: CompiledModule, live?: number[]): Promise<Form> {
  const { shape, bindings, code } = await toFunctionForm(source, node.id ?? node.url, live)
  const record = Buffer.from(`${JSON.stringify(shape).slice(0, -1)},${code}]`)
  return { shape, bindings, record, digest: shortHash(record) }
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
