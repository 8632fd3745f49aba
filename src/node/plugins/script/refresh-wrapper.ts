import type { Plugin } from '../../api/plugin-api.ts'
import { createFilter, type FilterPattern } from '../../base/filter.ts'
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

/** Connects modules that hold React components to the refresh runtime and to hot updates. */
export function reactRefreshWrapperPlugin(options: ReactRefreshWrapperOptions = {}): Plugin {
  const isIncluded = createFilter(options.include, options.exclude, { resolve: options.cwd })
  const runtime = JSON.stringify(`${options.reactRefreshHost ?? ''}/@react-refresh`)
  return {
    name: 'vite:react-refresh-wrapper',
    transform: {
      filter: { code: [REGISTERS, CLASS_COMPONENT] },
      handler(code, id) {
        if (!isIncluded(id) || !usesJsx(id, code, options.jsxImportSource)) return undefined
        if (code.includes('function $RefreshReg$(')) return undefined
        // Nothing moves, so the maps so far still hold.
        return { code: code + wrapperFor(JSON.stringify(id), runtime), map: null }
      },
    },
  }
}

/**
 * The browser runs this once for each component, so it does little. Imports and functions are
 * hoisted, which lets them come last. Exports are registered only when an update needs them, the
 * old before the new.
 */
function wrapperFor(id: string, runtime: string): string {
  return `
import * as $Refresh from ${runtime};import * as $Exports from ${id};
function $RefreshId$(){return ${id}}
function $RefreshReg$(t,n){$Refresh.register(t,$RefreshId$()+" "+n)}
function $RefreshSig$(){return $Refresh.createSignatureFunctionForTransform()}
if(import.meta.hot&&globalThis.document){if(!globalThis.$RefreshReg$)throw new globalThis.Error("The page lacks @vitejs/plugin-react's preamble.");
import.meta.hot.accept(e=>{if(!e)return;for(let x of[$Exports,e])$Refresh.registerExportsForReactRefresh($RefreshId$(),x);if(e=$Refresh.validateRefreshBoundaryAndEnqueueUpdate($RefreshId$(),$Exports,e))import.meta.hot.invalidate(e)})}
`
}
