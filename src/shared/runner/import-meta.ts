import type { HotContext } from '../hot-modules.ts'
import { fileUrlOf, folderOf } from './locations.ts'

export interface ModuleRunnerImportMeta {
  url: string
  filename: string
  dirname: string
  env: Record<string, unknown>
  hot?: HotContext
  resolve(specifier: string, parent?: string): string
  [key: string]: unknown
}

type NodeModule = {
  isBuiltin(specifier: string): boolean
  createRequire(url: string): { resolve(specifier: string): string }
}

const isPath = (specifier: string): boolean => /^\.{0,2}\/|^[a-z][a-z\d+.-]+:/i.test(specifier)

export function createDefaultImportMeta(modulePath: string): ModuleRunnerImportMeta {
  const path = modulePath.replaceAll('\0', '')
  const url = fileUrlOf(path)
  const native = (text: string): string =>
    /^[a-z]:/i.test(text) ? text.replaceAll('/', '\\') : text
  return {
    url,
    filename: native(path),
    dirname: native(folderOf(path)),
    main: false,
    // The environment assigns the real one to each module that spells out `import.meta.env`.
    env: new Proxy(
      {},
      {
        get(_, key) {
          if (typeof key === 'symbol') return undefined
          throw new Error(`Write import.meta.env.${key} in full, so that the server can see it.`)
        },
      },
    ),
    resolve(specifier, parent = url) {
      if (isPath(specifier)) return new URL(specifier, parent).href
      throw new Error(
        `import.meta.resolve cannot find the package "${specifier}" in this runner. In Node, give it \`createImportMeta: createNodeImportMeta\`.`,
      )
    },
  }
}

/** Its `resolve` also finds packages, as Node's `require.resolve` does. */
export function createNodeImportMeta(modulePath: string): ModuleRunnerImportMeta {
  const meta = createDefaultImportMeta(modulePath)
  return {
    ...meta,
    resolve(specifier, parent = meta.url) {
      if (isPath(specifier)) return meta.resolve(specifier, parent)
      const { process } = globalThis as { process?: { getBuiltinModule(name: string): unknown } }
      const { isBuiltin, createRequire } = process!.getBuiltinModule('node:module') as NodeModule
      if (isBuiltin(specifier)) return `node:${specifier}`
      return fileUrlOf(createRequire(parent).resolve(specifier).replaceAll('\\', '/'))
    },
  }
}
