import type { BuildOptions, Loader } from 'esbuild'
import { isPlainObject, toArray } from '../base/values.ts'

interface RolldownJsx {
  runtime?: 'automatic' | 'classic'
  importSource?: string
  pragma?: string
  pragmaFrag?: string
  development?: boolean
}

type Translator = (value: never) => BuildOptions

const TRANSLATORS: Record<string, Translator> = {
  define: (define: Record<string, string>) => ({ define }),
  platform: (platform: BuildOptions['platform']) => ({ platform }),
  keepNames: (keepNames: boolean) => ({ keepNames }),
  treeshake: (treeshake: unknown) => ({ treeShaking: treeshake !== false }),
  moduleTypes: (types: Record<string, Loader | 'asset'>) => ({
    loader: Object.fromEntries(
      Object.entries(types).map(([ending, type]) => [
        ending.replace(/^\.?/, '.'),
        type === 'asset' ? 'file' : type,
      ]),
    ),
  }),
  'transform.define': (define: Record<string, string>) => ({ define }),
  'transform.target': (target: string | string[]) => ({ target }),
  'transform.jsx': (jsx: RolldownJsx | string) =>
    typeof jsx === 'string'
      ? { jsx: jsx === 'react' ? 'transform' : 'automatic' }
      : {
          jsx: jsx.runtime === 'classic' ? 'transform' : 'automatic',
          jsxImportSource: jsx.importSource,
          jsxFactory: jsx.pragma,
          jsxFragment: jsx.pragmaFrag,
          jsxDev: jsx.development,
        },
  'resolve.extensions': (resolveExtensions: string[]) => ({ resolveExtensions }),
  'resolve.alias': (alias: Record<string, string | string[]>) => ({
    alias: Object.fromEntries(Object.entries(alias).map(([find, to]) => [find, toArray(to)[0]])),
  }),
  'resolve.symlinks': (symlinks: boolean) => ({ preserveSymlinks: !symlinks }),
  'output.keepNames': (keepNames: boolean) => ({ keepNames }),
  'output.banner': (js: string) => ({ banner: { js } }),
  'output.footer': (js: string) => ({ footer: { js } }),
}

const GROUPS = ['transform', 'resolve', 'output']

/** `optimizeDeps.rolldownOptions` for esbuild, but for its plugins. `unsupported` hears of the rest. */
export function toEsbuildBundleOptions(
  options: Record<string, unknown>,
  unsupported: (key: string) => void,
): BuildOptions {
  const settings = Object.entries(options).flatMap(([key, value]): [string, unknown][] =>
    GROUPS.includes(key) && isPlainObject(value)
      ? Object.entries(value).map(([inner, each]) => [`${key}.${inner}`, each])
      : [[key, value]],
  )
  const translated: BuildOptions = {}
  for (const [key, value] of settings) {
    if (key === 'plugins' || value === undefined) continue
    if (Object.hasOwn(TRANSLATORS, key) && typeof value !== 'function')
      Object.assign(translated, TRANSLATORS[key](value as never))
    else unsupported(key)
  }
  return translated
}
