import { createEvaluator } from '../../shared/evaluator/evaluate.ts'
import { namespaceOf } from '../../shared/evaluator/exports.ts'
import type { Module } from '../../shared/evaluator/module.ts'
import type { DevEnvironment } from '../api/plugin-api.ts'
import { toDiagnostic } from '../base/diagnostics.ts'
import type { CompiledModule, Pipeline } from '../pipeline/types.ts'
import { isSsrExternal } from '../resolver/externals.ts'
import type { Memo } from '../base/memo.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { createExternals } from './externals.ts'
import { createMeta, moduleUrlFor } from './locations.ts'
import { createInstances, forget, notFound } from './instances.ts'
import { runInstance } from './run.ts'
import type { SsrScripts } from './scripts.ts'

export interface SsrContext {
  environment: DevEnvironment
  pipeline: Pipeline
  resolver: Resolver
  memo: Memo
}

/** Runs modules in this process, through the plugins, with the evaluator that packs use. */
export function createModuleLoader(
  { environment, pipeline, resolver }: SsrContext,
  scripts: SsrScripts,
): (url: string) => Promise<Record<string, unknown>> {
  const { config } = environment
  const evaluate = createEvaluator()
  const externals = createExternals(environment, resolver)
  const currentInstance = createInstances(pipeline, scripts, (compiled) => ({
    createMeta: () => createMeta(compiled.node, config.root, externals),
    importDynamically: async (specifier) => namespaceOf(await importFrom(compiled, `${specifier}`)),
  }))

  async function run(compiled: CompiledModule | null, url: string): Promise<Module> {
    if (!compiled) throw notFound(url)
    const instance = await currentInstance(compiled)
    try {
      await runInstance(instance, evaluate, externals)
    } catch (error) {
      compiled.node.ssrError = toDiagnostic(error)
      throw error
    }
    return instance.module
  }

  async function importFrom(importer: CompiledModule, specifier: string): Promise<Module> {
    const site = importer.imports.find((each) => each.specifier === specifier)
    if (site?.failure) throw forget(importer, site.failure)
    if (site?.node) return run(await pipeline.compileUrl(site.node.url), specifier)
    const { node } = importer
    const url = moduleUrlFor(specifier, node, config.root)
    const isExternal =
      !url &&
      (site ||
        /^(?:data|https?):/.test(specifier) ||
        isSsrExternal(resolver, environment, specifier, node.id!))
    if (isExternal) return externals.load(specifier, node.id!)
    return run(await pipeline.compileUrl(url ?? specifier), specifier)
  }

  return async (name) => {
    const url = moduleUrlFor(name, undefined, config.root)
    if (!url && isSsrExternal(resolver, environment, name, undefined)) {
      return namespaceOf(await externals.load(name, undefined))
    }
    return namespaceOf(await run(await pipeline.compileUrl(url ?? name), name))
  }
}
