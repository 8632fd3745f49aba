import type { Plugin } from '../../api/plugin-api.ts'
import { createFilter, type FilterPattern } from '../../base/filter.ts'
import { asPureBuiltIn } from '../../container/hook-store.ts'
import { usesJsx } from './selection.ts'

export interface ReactRefreshWrapperOptions {
  /** Where relative globs start. */
  cwd?: string
  include?: FilterPattern
  exclude?: FilterPattern
  jsxImportSource?: string
  /** The origin that serves `/@react-refresh`, when it is another. */
  reactRefreshHost?: string
}

const REGISTERS = /\$RefreshReg\$\(/
const CLASS_COMPONENT = /\bextends\s+(?:React\.)?(?:Pure)?Component\b/

/**
 * What all components share: in each of them it would be a quarter of a page's code. Reverse
 * proxies already pass this prefix on.
 */
const HELPERS = '/@vite/refresh'
const IS_HELPERS = new RegExp(`^${HELPERS}$`)

/** Connects modules that hold React components to the refresh runtime and to hot updates. */
export function reactRefreshWrapperPlugin(options: ReactRefreshWrapperOptions = {}): Plugin {
  const isIncluded = createFilter(options.include, options.exclude, { resolve: options.cwd })
  const runtime = JSON.stringify(`${options.reactRefreshHost ?? ''}/@react-refresh`)
  const plugin: Plugin = {
    name: 'vite:react-refresh-wrapper',
    resolveId: { order: 'pre', filter: { id: IS_HELPERS }, handler: (id) => id },
    load: { order: 'pre', filter: { id: IS_HELPERS }, handler: () => helpersFor(runtime) },
    transform: {
      filter: { code: [REGISTERS, CLASS_COMPONENT] },
      handler(code, id) {
        if (!isIncluded(id) || !usesJsx(id, code, options.jsxImportSource)) return undefined
        if (code.includes('function $RefreshReg$(')) return undefined
        // Nothing moves, so the maps so far still hold.
        return { code: code + wrapperFor(JSON.stringify(id)), map: null }
      },
    },
  }
  return asPureBuiltIn(plugin, {
    settingsOf: (id) => `${isIncluded(id)} ${options.jsxImportSource}`,
  })
}

/** Imports and functions are hoisted, which lets them come last. */
function wrapperFor(id: string): string {
  return `
import {$RefreshAdd$,$RefreshHot$,$RefreshSig$} from "${HELPERS}";import * as $Exports from ${id};
function $RefreshReg$(t,n){$RefreshAdd$(t,${id},n)}
import.meta.hot?.accept($RefreshHot$(import.meta.hot,${id},$Exports))
`
}

/** Exports are registered only when an update needs them, the old before the new. */
function helpersFor(runtime: string): string {
  return `import * as runtime from ${runtime}
const $RefreshSig$ = runtime.createSignatureFunctionForTransform
function $RefreshAdd$(type, id, name) {
  runtime.register(type, id + ' ' + name)
}
function $RefreshHot$(hot, id, exports) {
  if (!globalThis.document) return
  if (!globalThis.$RefreshReg$) throw new Error("The page lacks @vitejs/plugin-react's preamble.")
  return (next) => {
    if (!next) return
    runtime.registerExportsForReactRefresh(id, exports)
    runtime.registerExportsForReactRefresh(id, next)
    const obstacle = runtime.validateRefreshBoundaryAndEnqueueUpdate(id, exports, next)
    if (obstacle) hot.invalidate(obstacle)
  }
}
export { $RefreshAdd$, $RefreshHot$, $RefreshSig$ }
`
}
