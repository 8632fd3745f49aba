import type { ModuleShape } from '../../../shared/evaluator/record.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { shortHash } from '../../base/hash.ts'
import { andThen } from '../../base/promises.ts'
import type { CompiledModule, ImportSite } from '../../pipeline/types.ts'
import { toFunctionForm } from '../../syntax/function-form/convert.ts'
import { isNativeByDesign, phaseObstacle } from '../choose/obstacles.ts'

/** What follows from a module's compiled code alone. */
export interface Form {
  shape: ModuleShape
  /** A `ModuleRecord` as code. As bytes, it stays off the heap and needs no encoding to be sent. */
  record: Buffer
  digest: string
}

/** All that packing derives from one compiled module. None of it depends on other modules' state. */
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

export type PackModule = (compiled: CompiledModule) => PackedModule | Promise<PackedModule>

/** Converts each compiled module once. An entry goes when the pipeline drops its key. */
export function createModulePacker(
  base: string,
  knownForm: (hash: string) => Form | undefined,
): PackModule {
  const cache = new WeakMap<CompiledModule, PackedModule | Promise<PackedModule>>()
  return (compiled) => {
    let packed = cache.get(compiled)
    if (!packed) {
      packed = andThen(knownForm(compiled.hash) ?? convert(compiled), (form) => {
        const done = describe(compiled, form, base)
        cache.set(compiled, done)
        return done
      })
      cache.set(compiled, packed)
    }
    return packed
  }
}

/** Whether the conversion found a syntax error, which the pipeline's lexer had let through. */
export function isMalformedModule(error: unknown): error is Error {
  return error instanceof ProjectError && error.code === 'PARSE_ERROR' && 'isOfConversion' in error
}

async function convert({ code: source, node }: CompiledModule): Promise<Form> {
  const { shape, code } = await toFunctionForm(source, node.id ?? node.url).catch(
    (error: Error) => {
      throw Object.assign(error, { isOfConversion: true })
    },
  )
  const record = Buffer.from(`${JSON.stringify(shape).slice(0, -1)},${code}]`)
  return { shape, record, digest: shortHash(record) }
}

function describe(
  compiled: CompiledModule,
  { shape, record, digest }: Form,
  base: string,
): PackedModule {
  const isNative = (site: ImportSite): boolean =>
    !site.isDynamic && (!site.node || site.hasAttributes || isNativeByDesign(site, base))
  return {
    compiled,
    shape,
    record,
    digest,
    bucket: parseInt(shortHash(compiled.node.url, 4), 16),
    sites: compiled.imports.filter((site) => site.node && !isNative(site)),
    nativeSites: compiled.imports.filter(isNative),
    obstacle: phaseObstacle(compiled),
  }
}
