import type { TransformResult } from '../api/module-graph.ts'
import { lazy } from '../base/lazy.ts'
import type { CompiledModule } from '../pipeline/types.ts'
import { runnerFormMap } from '../syntax/function-form/map.ts'
import { runOxcWithMap, toRunnerForm, type FunctionForm } from '../syntax/function-form/convert.ts'

/** A module in the format that other tools expect of Vite: `__vite_ssr_import__` and its kin. */
export async function toTransformResult(
  origin: Pick<TransformResult, 'code' | 'map'>,
  file: string,
): Promise<TransformResult> {
  const { code, input, deps, dynamicDeps } = await toRunnerForm(origin.code, file)
  const map = lazy(() => runnerFormMap(input, origin, file))
  // oxc lists them in no fixed order.
  const inSourceOrder = (specifiers: string[]): string[] => {
    const places = new Map(specifiers.map((name) => [name, code.indexOf(JSON.stringify(name))]))
    return specifiers.toSorted((a, b) => places.get(a)! - places.get(b)!)
  }
  return {
    code,
    get map() {
      return map()
    },
    deps: inSourceOrder(deps),
    dynamicDeps: inSourceOrder(dynamicDeps),
  }
}

/** What `node.ssrTransformResult` holds after a load, which itself has no use for that format. */
export function lazyTransformResult(
  compiled: CompiledModule,
  input: FunctionForm['input'],
): TransformResult {
  const code = lazy(() => runOxcWithMap(input).code)
  const map = lazy(() => runnerFormMap(input, compiled, compiled.node.id!))
  const specifiers = (isDynamic: boolean): string[] => [
    ...new Set(
      compiled.imports.flatMap((site) => (site.isDynamic === isDynamic ? site.specifier : [])),
    ),
  ]
  return {
    get code() {
      return code()
    },
    get map() {
      return map()
    },
    deps: specifiers(false),
    dynamicDeps: specifiers(true),
  }
}
