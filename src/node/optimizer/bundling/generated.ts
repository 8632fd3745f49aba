import type { OnResolveArgs, OnResolveResult } from 'esbuild'
import { externalCode } from './module-code.ts'

/** The namespace of the modules that we generate for esbuild. */
export const GENERATED = 'subito'

export interface Generated {
  code: string
  /** It stands for a module that the server serves. This is what follows `from` in an import. */
  external?: string
  /** That module's id. */
  id?: string
}

/** The brackets keep esbuild from reading a file's extension, and so a format, into the name. */
export function generated(name: string, module: Generated): OnResolveResult {
  return { path: `(${name})`, namespace: GENERATED, pluginData: module }
}

export function externalModule(id: string, attributes: OnResolveArgs['with']): OnResolveResult {
  const suffix = Object.keys(attributes).length > 0 ? ` with ${JSON.stringify(attributes)}` : ''
  const external = JSON.stringify(id) + suffix
  return generated(`external ${id}${suffix}`, { code: externalCode(external), external, id })
}
