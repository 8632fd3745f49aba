import { toArray } from '../base/values.ts'
import { optionAt } from './option-path.ts'

interface UnsupportedOption {
  path: string
  /** The one value that is unsupported. Without it, any value that turns the option on. */
  value?: unknown
  instead: string
}

const ONE_AT_A_TIME = 'Run `vite build` and `vite build --ssr` one after the other.'
const BUILT_IN = 'The built-in environment is used.'

const UNSUPPORTED: UnsupportedOption[] = [
  { path: 'build.cleanCssOptions', instead: 'esbuild minifies the CSS.' },
  { path: 'build.license', instead: 'Use rollup-plugin-license.' },
  { path: 'build.polyfillDynamicImport', instead: 'Use @vitejs/plugin-legacy.' },
  { path: 'builder', instead: ONE_AT_A_TIME },
  { path: 'devtools', instead: '' },
  { path: 'experimental.bundledDev', instead: '`server.pack` gives large pages a fast load.' },
  { path: 'experimental.importGlobRestoreExtension', instead: '' },
  { path: 'legacy.buildSsrCjsExternalHeuristics', instead: 'Use `ssr.noExternal`.' },
  { path: 'legacy.inconsistentCjsInterop', instead: 'Dev, build and SSR share one rule.' },
  { path: 'legacy.proxySsrExternalModules', instead: 'Dev, build and SSR share one rule.' },
  { path: 'server.forwardConsole', instead: '' },
  { path: 'ssr.format', value: 'cjs', instead: 'Set `build.rollupOptions.output.format`.' },
  ...['', 'environments.client.', 'environments.ssr.'].flatMap((environment) => [
    { path: `${environment}build.createEnvironment`, instead: BUILT_IN },
  ]),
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

export function buildAppWarning(plugin: string): string {
  return `The \`buildApp\` hook of the plugin ${plugin} is unsupported and does not run. ${ONE_AT_A_TIME}`
}
