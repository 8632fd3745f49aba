/** Names the option that mends a module which cannot be loaded on the server. */
import { ProjectError, toDiagnostic } from '../base/diagnostics.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { displayPath } from '../base/paths.ts'
import { splitPackageName } from '../base/specifiers.ts'
import { isRuntimeModule } from '../resolver/externals.ts'

const MISSING_GLOBAL = /^(?:module|exports|require) is not defined$/
const LOADER_CODE =
  /^ERR_(?:UNKNOWN|UNSUPPORTED|PACKAGE|IMPORT|REQUIRE|INVALID_(?:MODULE|PACKAGE))|MODULE_NOT_FOUND/

export function adviseOnCommonJs(error: unknown): void {
  if (!(error instanceof ReferenceError) || !MISSING_GLOBAL.test(error.message)) return
  const message = `${error.message}. In dev, a module that goes through the plugins must be an ES module. If this one belongs to a CommonJS package, add that package to ssr.external, which wins over ssr.noExternal, or to ssr.optimizeDeps.include.`
  error.stack = error.stack?.replace(error.message, () => message)
  error.message = message
}

/** An error that the package's own code threw is left as it is: no option mends that. */
export function explainExternal(
  thrown: unknown,
  specifier: string,
  importer: string | undefined,
  root: string,
): unknown {
  const error = toDiagnostic(thrown)
  const isLoadingError = error instanceof SyntaxError || LOADER_CODE.test(`${error.code}`)
  if (!isLoadingError || !isBareSpecifier(specifier) || isRuntimeModule(specifier)) return thrown
  const where = importer ? `, which ${displayPath(importer, root)} imports` : ''
  const fix = `Add "${splitPackageName(specifier)[0]}" to ssr.noExternal, so that it goes through the plugins as your own code does.`
  const message = `Node cannot load "${specifier}"${where}: ${error.message}\n${fix}`
  return new ProjectError('SSR_EXTERNAL', message, { cause: thrown })
}
