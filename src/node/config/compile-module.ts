import type * as Oxc from 'oxc-transform'
import { ProjectError } from '../base/diagnostics.ts'
import { transformSync } from '../base/esbuild.ts'
import { oxcFault } from '../syntax/compiler-errors.ts'
import { callParserSync } from '../syntax/native/calls.ts'

export interface CompiledConfigModule {
  /** A function body. Imports, exports and `import.meta` have become `__vite_ssr_*` names. */
  code: string
  hasImports: boolean
  hasExports: boolean
  /** The source maps that lead from `code` back to the source, in that order. */
  maps: object[]
}

/** Decorators and `using`, which Node cannot run yet and oxc cannot lower without a runtime. */
const NEEDS_LOWERING = /^[ \t]*(?:export\s+)?@\w|\busing\s+\w+\s*=/m

/**
 * Compiles a config file or a file that it imports. It is synchronous, because a CommonJS config
 * may `require` TypeScript. Maps are made only to place an error.
 */
export function compileModule(
  source: string,
  file: string,
  sourcemap = false,
): CompiledConfigModule {
  const isJavaScript = /\.[cm]?js$/.test(file)
  if (isJavaScript && !/\b(?:import|export)\b/.test(source) && compiles(source)) {
    return { code: withoutShebang(source), hasImports: false, hasExports: false, maps: [] }
  }
  const needsLowering = NEEDS_LOWERING.test(source)
  const steps: { code: string; map?: object }[] = []
  if (!isJavaScript || needsLowering) {
    const options = { sourcemap, sourceType: 'unambiguous' } as const
    const stripped = checked(callParserSync(file, 'transform', file, source, options), source, file)
    steps.push(needsLowering ? lower(source, file) : stripped)
  }
  const script = steps[0]?.code ?? source
  const linked = checked(
    callParserSync(file, 'runnerTransform', 'config.js', script, sourcemap),
    script,
    file,
  )
  return {
    code: withoutShebang(linked.code),
    hasImports: linked.deps.length > 0,
    hasExports: linked.code.includes('__vite_ssr_export'),
    maps: [linked, ...steps].flatMap((step) => step.map ?? []),
  }
}

function lower(source: string, file: string): { code: string; map: object } {
  const { code, map } = transformSync(source, {
    loader: file.endsWith('x') ? 'tsx' : 'ts',
    target: `node${process.versions.node}`,
    sourcemap: true,
  })
  return { code, map: JSON.parse(map) as object }
}

function checked<Result extends { errors: Oxc.OxcError[] }>(
  result: Result,
  source: string,
  file: string,
): Result {
  const fault = oxcFault(result.errors, source)
  if (!fault) return result
  const message = `Cannot load the config: ${fault.message}`
  throw new ProjectError('PARSE_ERROR', message, { file, source, at: fault.offsets[0] ?? 0 })
}

function withoutShebang(code: string): string {
  return code.replace(/^#!/, '//')
}

/** What fails here goes to oxc for its error, since `node:vm` aborts the process on some. */
function compiles(script: string): boolean {
  try {
    return Boolean(new Function(withoutShebang(script)))
  } catch {
    return false
  }
}
