import type { EvaluatedModuleNode } from './evaluated-modules.ts'
import type { ModuleRunnerImportMeta } from './import-meta.ts'
import {
  ssrDynamicImportKey,
  ssrExportAllKey,
  ssrExportNameKey,
  ssrImportKey,
  ssrImportMetaKey,
  ssrModuleExportsKey,
  type SSRImportMetadata,
} from './protocol.ts'

export interface ModuleRunnerContext {
  [ssrModuleExportsKey]: Record<string, unknown>
  [ssrImportMetaKey]: ModuleRunnerImportMeta
  [ssrImportKey](url: string, metadata?: SSRImportMetadata): Promise<unknown>
  [ssrDynamicImportKey](url: string, options?: { with?: Record<string, string> }): Promise<unknown>
  [ssrExportAllKey](source: unknown): void
  [ssrExportNameKey](name: string, getter: () => unknown): void
}

export interface ModuleEvaluator {
  /** How many lines it puts before a module's code. */
  startOffset?: number
  runInlinedModule(
    context: ModuleRunnerContext,
    code: string,
    module: Readonly<EvaluatedModuleNode>,
  ): Promise<unknown>
  runExternalModule(file: string, attributes?: Record<string, string>): Promise<unknown>
}

type AsyncFunctionClass = new (...texts: string[]) => (...values: unknown[]) => Promise<void>
const AsyncFunction = async function () {}.constructor as AsyncFunctionClass

/** Runs a module as an async function, and leaves externals to `import()`. */
export class ESModulesEvaluator implements ModuleEvaluator {
  /** The language fixes this: a line break follows the parameters, and another the brace. */
  readonly startOffset: number = 2

  async runInlinedModule(context: ModuleRunnerContext, code: string): Promise<void> {
    const run = new AsyncFunction(...Object.keys(context), `"use strict";${code}`)
    await run(...Object.values(context))
    Object.seal(context[ssrModuleExportsKey])
  }

  runExternalModule(file: string, attributes?: Record<string, string>): Promise<unknown> {
    return attributes ? import(file, { with: attributes }) : import(file)
  }
}
