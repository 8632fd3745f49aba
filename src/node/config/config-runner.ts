import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { ProjectError } from '../base/diagnostics.ts'
import { requireAt } from '../base/require.ts'
import { runScript } from '../base/run-script.ts'
import { readText } from '../base/text.ts'
import { parseJson } from '../syntax/json.ts'
import { compileModule, type CompiledConfigModule } from './compile-module.ts'
import { COMPILED_MARK, importError, missingExportError } from './config-errors.ts'
import {
  importPackage,
  isModuleFile,
  namespaceOf,
  ownFileFor,
  resolveUrl,
  typeScriptEntryFor,
  type Namespace,
} from './config-imports.ts'
import { CALL_WRAPPER, FactoryCalls, withWrappedCalls } from './factory-calls.ts'

interface LoadedModule {
  /** What `require` gives: the exports of an ES module, or whatever CommonJS assigned. */
  exports: unknown
  /** Pending while a module that was imported is still running. */
  done?: Promise<void>
  /** The file whose static import it is waiting for. */
  awaited?: string
}

export interface ConfigRunner {
  import(file: string): Promise<Namespace>
  /** The project's files that have run so far. */
  files(): string[]
  factories: FactoryCalls
  /** There is no logger yet. */
  warnings: string[]
}

/**
 * Runs a config and the project files that it imports, in memory: nothing is written, and Node's
 * module cache never sees them, so a new runner reads them afresh. Node loads the packages.
 */
export function createConfigRunner(): ConfigRunner {
  const modules = new Map<string, LoadedModule>()
  const warnings: string[] = []
  const factories = new FactoryCalls()

  function load(file: string, isAsync: boolean): LoadedModule {
    const known = modules.get(file)
    if (known) return known
    const module: LoadedModule = { exports: {} }
    modules.set(file, module)
    const source = readText(file, (message) => warnings.push(message))
    factories.sources.set(file, source)
    if (file.endsWith('.json')) module.exports = parseJson(source, file)
    else module.done = run(compileModule(source, file), file, module, isAsync)
    return module
  }

  async function importFrom(
    file: string,
    specifier: string,
    isModule: boolean,
    isDynamic: boolean,
  ): Promise<Namespace> {
    let own = ownFileFor(specifier, file)
    if (!own) {
      try {
        const namespace = await importPackage(specifier, file, isModule)
        factories.imports.push({ specifier, importer: file, namespace })
        return namespace
      } catch (error) {
        own = typeScriptEntryFor(specifier, file)
        if (!own) throw importError(error, specifier, file)
      }
    }
    const importer = modules.get(file)!
    if (isDynamic) await load(own, true).done
    else if (!waitsFor(own, file)) {
      importer.awaited = own
      await load(own, true).done
      importer.awaited = undefined
    }
    return namespaceOf(modules.get(own)!.exports)
  }

  /** Whether waiting for `file` would close a cycle with `importer`. */
  function waitsFor(file: string | undefined, importer: string): boolean {
    return (
      file !== undefined && (file === importer || waitsFor(modules.get(file)?.awaited, importer))
    )
  }

  function requireFrom(file: string): NodeJS.Require {
    const native = requireAt(file)
    const require = (specifier: string): unknown => {
      const own = ownFileFor(specifier, file)
      try {
        return own ? load(own, false).exports : native(specifier)
      } catch (error) {
        throw own ? error : importError(error, specifier, file)
      }
    }
    return Object.assign(require, native)
  }

  function run(
    compiled: CompiledConfigModule,
    file: string,
    module: LoadedModule,
    isAsync: boolean,
  ): Promise<void> | undefined {
    const isModule = isModuleFile(file)
    const exports = module.exports as Namespace
    if (compiled.hasExports) Object.defineProperty(exports, Symbol.toStringTag, { value: 'Module' })
    const require = requireFrom(file)
    const filename = path.resolve(file)
    const dirname = path.dirname(filename)

    async function importStatic(
      specifier: string,
      details?: { importedNames?: string[] },
    ): Promise<Namespace> {
      const namespace = await importFrom(file, specifier, isModule, false)
      const missing = details?.importedNames?.find((name) => !(name in namespace))
      if (missing === undefined) return namespace
      // Node finds only some of a CommonJS package's names.
      const whole = namespaceOf(namespace.default)
      if (missing !== 'default' && !ownFileFor(specifier, file) && missing in whole) {
        return { ...whole, ...namespace }
      }
      if (isModule) throw missingExportError(missing, specifier, file)
      return namespace
    }

    const scope = {
      require,
      __filename: filename,
      __dirname: dirname,
      ...(!(isModule && compiled.hasExports) && { module, exports }),
      [CALL_WRAPPER]: factories.wrap,
      __vite_ssr_exports__: exports,
      __vite_ssr_exportAll__: (from: Namespace) => reexport(from, exports),
      __vite_ssr_import__: isAsync ? importStatic : (name: string) => namespaceOf(require(name)),
      __vite_ssr_dynamic_import__: (name: unknown) => importFrom(file, String(name), true, true),
      __vite_ssr_import_meta__: {
        url: pathToFileURL(file).href,
        filename,
        dirname,
        main: false,
        resolve: (specifier: string) => resolveUrl(specifier, file),
      },
    }
    const code = withWrappedCalls(compiled.code)
    factories.scripts.push(code)
    return functionOf(
      { ...compiled, code },
      file,
      isAsync,
      Object.keys(scope),
    )(...Object.values(scope))
  }

  return {
    async import(file) {
      const module = load(file, true)
      await module.done
      return namespaceOf(module.exports)
    },
    files: () => [...modules.keys()],
    factories,
    warnings,
  }
}

/** The code gets a scope of its own, so that it may declare `__dirname` or `require` itself. */
function functionOf(
  { code, hasImports, hasExports }: CompiledConfigModule,
  file: string,
  isAsync: boolean,
  parameters: string[],
): (...values: unknown[]) => Promise<void> | undefined {
  const strict = hasImports || hasExports ? '"use strict";' : ''
  // The spaces keep the columns as they are.
  const body = isAsync ? code : code.replace(/await (?=__vite_ssr_import__\()/g, '      ')
  const start = `(function (${parameters.join()}) { ${strict} return (${isAsync ? 'async ' : ''}() => {`
  try {
    const script = `${start}\n${body}\n})() })`
    return runScript(script, file + COMPILED_MARK, -1) as ReturnType<typeof functionOf>
  } catch (cause) {
    if (isAsync || !/\bawait\b/.test((cause as Error).message)) throw cause
    const message =
      'Cannot load the config: a file with a top-level await cannot be required. Use `import`.'
    throw new ProjectError('CONFIG_FAILED', message, { file, cause })
  }
}

function reexport(from: Namespace, exports: Namespace): void {
  for (const name of Object.keys(from)) {
    if (name === 'default' || Object.hasOwn(exports, name)) continue
    Object.defineProperty(exports, name, { enumerable: true, get: () => from[name] })
  }
}
