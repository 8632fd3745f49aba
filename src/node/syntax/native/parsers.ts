/** Every call into oxc and Rollup's parser. Arguments and results are plain data, so they can cross processes. */
import v8 from 'node:v8'
import type * as Oxc from 'oxc-transform'
import type * as RollupParser from 'rollup/parseAst'
import { lazy } from '../../base/lazy.ts'
import { requireDependency } from '../../base/require.ts'
import { oxcFault } from '../compiler-errors.ts'
import { analyze, withoutAwait, type Analysis } from '../function-form/analysis.ts'
import { quickRecord } from '../function-form/record.ts'
import { toRunnerForm, type RunnerForm } from '../runner-form.ts'

export type ParseOptions = Parameters<typeof RollupParser.parseAst>[1]
type OxcResult = Pick<Oxc.TransformResult, 'code' | 'map' | 'errors' | 'helpersUsed'>

const oxc = lazy(() => requireDependency<typeof Oxc>('oxc-transform'))
export const rollupParser = lazy(() => requireDependency<typeof RollupParser>('rollup/parseAst'))

export const parsers = {
  /** Loads oxc ahead of its first use. */
  load: (): void => void oxc(),

  transform(file: string, source: string, options: Oxc.TransformOptions): OxcResult {
    const { code, map, errors, helpersUsed } = oxc().transformSync(file, source, options)
    return { code, map, errors, helpersUsed }
  },

  /** The file's name tells oxc whether it must be a module. */
  runnerTransform(
    file: string,
    source: string,
    sourcemap = false,
  ): Oxc.ModuleRunnerTransformResult {
    const result = oxc().moduleRunnerTransformSync(file, source, { sourcemap })
    const { code, map, errors, deps, dynamicDeps } = result
    return { code, map, errors, deps, dynamicDeps }
  },

  /** It needs no native parser, and is here for the second core. */
  quickRecord,

  /** A syntax error is thrown with its offset in `pos`. */
  runnerForm: (source: string, wantsMap: boolean): RunnerForm =>
    toRunnerForm(rollupParser().parseAst(source), source, wantsMap),

  /** As bytes, which pass through a relay without being rebuilt. */
  serializedAst: (source: string, options?: ParseOptions): Uint8Array =>
    v8.serialize(rollupParser().parseAst(source, options)),

  /** A syntax error is thrown with its offset in `pos`. */
  analyzeModule(
    source: string,
    request: Parameters<typeof analyze>[2],
    isValid: boolean,
  ): Analysis {
    const program = rollupParser().parseAst(withoutAwait(source))
    // Rollup's parser lets early errors through, such as a name that is declared twice.
    const fault = !isValid && oxcFault(parsers.runnerTransform('module.mjs', source).errors, source)
    if (!fault) return analyze(program, source, request)
    const message = fault.help ? `${fault.message}. ${fault.help}` : fault.message
    throw Object.assign(new Error(message), { pos: fault.offsets.at(-1) })
  },
}

/** The same as `parsers.transform`, on the thread pool. */
export function transformInPool(...args: Parameters<typeof parsers.transform>): Promise<OxcResult> {
  return oxc().transform(...args)
}
