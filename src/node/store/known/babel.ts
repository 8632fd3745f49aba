/** The inputs of a call of Babel. Its plugins may read anything, so each must be known too. */
import { isAbsolutePath, normalizePath, resolvePath } from '../../base/paths.ts'
import { splitPackageName } from '../../base/specifiers.ts'
import { isPlainObject, toArray } from '../../base/values.ts'
import type { InstalledPackage } from '../installed.ts'
import { NotPure } from '../not-pure.ts'
import { browserslistOf } from './browserslist.ts'
import type { HookFacts } from './known-hook.ts'

const REACT_COMPILER = 'babel-plugin-react-compiler'

/** `@vitejs/plugin-react` has the React Compiler's preset. */
export const PURE_BABEL_PACKAGES =
  /^(?:babel-plugin-react-compiler|@vitejs\/plugin-react|@babel\/(?:plugin-(?!transform-runtime).*|preset-(?:react|typescript|flow)))$/

/** With these, Babel loads config files, or looks for things in other places. */
const LOADING_OPTIONS = [
  'babelrc',
  'configFile',
  'extends',
  'browserslistConfigFile',
  'cwd',
  'root',
  'runtimeVersion',
]

export function babelInputs(options: unknown, facts: HookFacts): unknown {
  const { installed, config } = facts
  const folders = [resolvePath(), config.root]
  // Older presets name it inside a function.
  const packages = [installed.find(REACT_COMPILER, folders[0]), ...packagesNamedIn(options, facts)]
  const { targets } = Object(options)
  return [
    installed.digestOf(packages),
    folders.map((each) => browserslistOf(each, installed, targets)),
  ]
}

export function babelInputsOf(_file: string, code: string): void {
  if (/[@#]\s+sourceMappingURL=(?!data:)/.test(code))
    throw new NotPure('Babel reads the source map that it names')
}

function packagesNamedIn(options: unknown, facts: HookFacts): InstalledPackage[] {
  if (!isPlainObject(options)) return []
  const loading = LOADING_OPTIONS.find((name) => options[name])
  if (loading) throw new NotPure(`Babel's option \`${loading}\` has it read files of its own`)
  const ofItem = (item: unknown, kind: string): InstalledPackage[] => {
    const [given] = toArray(isPlainObject(item) && 'rolldown' in item ? item.preset : item)
    return typeof given === 'string'
      ? [packageNamed(given, kind, facts)]
      : packagesNamedIn(given, facts)
  }
  return [
    ...toArray(options.plugins).flatMap((item) => ofItem(item, 'plugin')),
    ...toArray(options.presets).flatMap((item) => ofItem(item, 'preset')),
    ...[...toArray(options.overrides), ...Object.values(options.env ?? {})].flatMap((each) =>
      packagesNamedIn(each, facts),
    ),
  ]
}

/** By Babel's rules for short names, from the working folder. */
function packageNamed(
  given: string,
  kind: string,
  { installed, trust }: HookFacts,
): InstalledPackage {
  const [, folder, specifier] = /^(.*)\/node_modules\/(.*)$/.exec(normalizePath(given)) ?? []
  const name = given
    .replace(new RegExp(`^(?!@|module:|babel-${kind}-|.*/)`), `babel-${kind}-`)
    .replace(new RegExp(`^@babel/(?!${kind}-)`), `@babel/${kind}-`)
    .replace(
      new RegExp(`^(@(?!babel/)[^/]+/)(?![^/]*babel-${kind}(?:-|$)|.*/)`),
      `$1babel-${kind}-`,
    )
    .replace(/^@[^/]+$/, `$&/babel-${kind}`)
    .replace(/^module:/, '')
  const found = isAbsolutePath(given)
    ? specifier && installed.find(splitPackageName(specifier)[0], folder)
    : name[0] !== '.' && installed.find(splitPackageName(name)[0], resolvePath())
  if (!found || !trust.allows(found.name))
    throw new NotPure(`the Babel ${kind} "${given}" is not known to be pure`)
  return found
}
