import { toArray } from '../base/values.ts'
import { optionAt } from './option-path.ts'

interface UnsupportedOption {
  path: string
  /** The one value that is unsupported. Without it, any value that turns the option on. */
  value?: unknown
  instead: string
}

const UNSUPPORTED: UnsupportedOption[] = [
  { path: 'build.cleanCssOptions', instead: 'esbuild minifies the CSS.' },
  { path: 'build.license', instead: 'Use rollup-plugin-license.' },
  { path: 'build.polyfillDynamicImport', instead: 'Use @vitejs/plugin-legacy.' },
  { path: 'devtools', instead: '' },
  { path: 'experimental.bundledDev', instead: '`server.pack` gives large pages a fast load.' },
  { path: 'experimental.importGlobRestoreExtension', instead: '' },
  { path: 'legacy.buildSsrCjsExternalHeuristics', instead: 'Use `ssr.noExternal`.' },
  { path: 'legacy.inconsistentCjsInterop', instead: 'Dev, build and SSR share one rule.' },
  { path: 'legacy.proxySsrExternalModules', instead: 'Dev, build and SSR share one rule.' },
  { path: 'server.forwardConsole', instead: '' },
  { path: 'ssr.format', value: 'cjs', instead: 'Set `build.rollupOptions.output.format`.' },
]

interface UnsupportedUse {
  /** The option, with its value where that is what matters. */
  option: string
  instead: string
}

/** Vite's options that are set in `config` and have no effect here. */
export function unsupportedOptionsIn(config: object): UnsupportedUse[] {
  return UNSUPPORTED.flatMap(({ path, value, instead }) => {
    const given = optionAt(config, path)
    if (value === undefined) return toArray(given).some(Boolean) ? { option: path, instead } : []
    return given === value ? { option: `${path}: '${value}'`, instead } : []
  })
}
