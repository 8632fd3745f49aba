import type { Logger } from '../base/logger.ts'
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
  { path: 'build.polyfillDynamicImport', instead: 'Use @vitejs/plugin-legacy.' },
  {
    path: 'dev.sourcemap',
    instead: 'Scripts always have maps. For stylesheets, set `css.devSourcemap`.',
  },
  { path: 'dev.sourcemapIgnoreList', instead: 'Use `server.sourcemapIgnoreList`.' },
  { path: 'devtools', instead: '' },
  { path: 'experimental.bundledDev', instead: '`server.pack` gives large pages a fast load.' },
  { path: 'experimental.importGlobRestoreExtension', instead: '' },
  { path: 'future', instead: '' },
  { path: 'legacy.buildSsrCjsExternalHeuristics', instead: 'Use `ssr.noExternal`.' },
  { path: 'legacy.inconsistentCjsInterop', instead: 'Dev, build and SSR share one rule.' },
  { path: 'legacy.proxySsrExternalModules', instead: 'Dev, build and SSR share one rule.' },
  { path: 'server.fs.strict', value: 'extended', instead: 'It counts as `true`.' },
  { path: 'server.hotUpdateEnvironments', instead: '' },
  { path: 'ssr.format', value: 'cjs', instead: 'Set `build.rollupOptions.output.format`.' },
]

interface UnsupportedUse {
  /** The option, with its value where that is what matters. */
  option: string
  instead: string
}

/** Vite's options that are set in `config` and have no effect here. */
export function unsupportedOptionsIn(config: { environments?: object }): UnsupportedUse[] {
  const inEnvironments = Object.keys(config.environments ?? {}).flatMap((name) =>
    UNSUPPORTED.map((each) => ({ ...each, path: `environments.${name}.${each.path}` })),
  )
  return [...UNSUPPORTED, ...inEnvironments].flatMap(({ path, value, instead }) => {
    const given = optionAt(config, path)
    if (value === undefined) return toArray(given).some(Boolean) ? { option: path, instead } : []
    return given === value ? { option: `${path}: '${value}'`, instead } : []
  })
}

/** Members of Vite's objects that serve its own internals, by the name under which plugins know the object. */
const UNSUPPORTED_MEMBERS = {
  builder: 'runDevTools',
  depsOptimizer: 'close initState run scanProcessing',
  environment: 'invalidateModule',
  moduleGraph: `etagToModuleMap getBackwardCompatibleBrowserModuleNode getBackwardCompatibleModuleNode
    getBackwardCompatibleModuleNodeDual getBackwardCompatibleServerModuleNode getModuleByEtag onFileDelete
    updateModuleInfo updateModuleTransformResult`,
  pluginContainer:
    'getSortedPluginHooks getSortedPlugins minimalContext options resolveRolldownOptions watchFiles',
}

/** Reading one of them warns, and gives undefined. A subclass or a plugin may still bring its own. */
export function withUnsupportedMembers<Owner extends object>(
  owner: Owner,
  kind: keyof typeof UNSUPPORTED_MEMBERS,
  logger: Logger,
): Owner {
  for (const name of UNSUPPORTED_MEMBERS[kind].split(/\s+/).filter((each) => !(each in owner))) {
    Object.defineProperty(owner, name, {
      configurable: true,
      get: () =>
        void logger.warnOnce(`A plugin asked for \`${kind}.${name}\`, which is unsupported.`),
      set(value: unknown) {
        Object.defineProperty(owner, name, { value, writable: true, enumerable: true })
      },
    })
  }
  return owner
}
