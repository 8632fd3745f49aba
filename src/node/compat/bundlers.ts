/** What each bundler does by itself. Other code asks for one of these, and never for the bundler's name. */
import { optionAt } from './option-path.ts'

export interface BundlerTraits {
  name: 'rollup' | 'rolldown'
  /** It compiles TypeScript, JSX and what a plugin's `moduleType` names. */
  compilesTypes: boolean
  convertsCommonJs: boolean
  replacesDefines: boolean
  minifies: boolean
  /** It takes `rolldownOptions` as they are, and plugins that are written in Rust. */
  isNative: boolean
  /** `this.load` also loads all that the module imports. */
  loadsImports: boolean
  /** A rebuild leaves out the transforms of modules that have not changed. */
  cachesModules: boolean
}

const traitsWith = (name: BundlerTraits['name'], isNative: boolean): BundlerTraits => ({
  name,
  compilesTypes: isNative,
  convertsCommonJs: isNative,
  replacesDefines: isNative,
  minifies: isNative,
  isNative,
  loadsImports: isNative,
  cachesModules: !isNative,
})
const [ROLLUP, ROLLDOWN] = [traitsWith('rollup', false), traitsWith('rolldown', true)]

/** The config need not be resolved. */
export function bundlerOf(config: object): BundlerTraits {
  return optionAt(config, 'build.bundler') === 'rolldown' ? ROLLDOWN : ROLLUP
}
