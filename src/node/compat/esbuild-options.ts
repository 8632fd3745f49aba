/** The `esbuild` option, which Vite 7 and older use where Vite 8 has `oxc`. */
import type { JsxOptions } from 'oxc-transform'
import type { ESBuildOptions } from '../api/script-options.ts'

/** These change the code of a single file, and oxc has no equal. Others apply to whole chunks. */
const ESBUILD_ONLY = [
  'banner',
  'define',
  'drop',
  'dropLabels',
  'footer',
  'mangleCache',
  'mangleProps',
  'mangleQuoted',
  'pure',
  'reserveProps',
  'supported',
  'target',
] as const

export function jsxOfEsbuild(options: ESBuildOptions): JsxOptions | 'preserve' {
  if (options.jsx === 'preserve') return 'preserve'
  return {
    runtime: options.jsx === 'transform' ? 'classic' : options.jsx,
    development: options.jsxDev,
    importSource: options.jsxImportSource,
    pragma: options.jsxFactory,
    pragmaFrag: options.jsxFragment,
    pure: options.jsxSideEffects ? false : undefined,
  }
}

/** Undefined when oxc can do all that the options ask. */
export function esbuildOnlyOptions(options: ESBuildOptions): ESBuildOptions | undefined {
  const asked = ESBUILD_ONLY.filter((name) => {
    const value = options[name]
    if (name === 'supported') return Object.values(value ?? {}).includes(false)
    return value && value !== 'esnext' && !(Array.isArray(value) && value.length === 0)
  })
  if (asked.length === 0) return undefined
  return Object.fromEntries(asked.map((name) => [name, options[name]]))
}
