/** The known plugins that keep no state between hooks. Each row has a case in the store's property test. */
import path from 'node:path'
import { dependencyVersion } from '../../base/package-info.ts'
import { foldersUpFrom } from '../../base/paths.ts'
import { toArray } from '../../base/values.ts'
import { NotPure } from '../not-pure.ts'
import { babelInputs, babelInputsOf, PURE_BABEL_PACKAGES } from './babel.ts'
import type { HookFacts, KnownHook } from './known-hook.ts'

const SCRIPT = /\.[cm]?[jt]sx?(?:$|\?)/
const BABEL = {
  hook: 'transform',
  extensions: PURE_BABEL_PACKAGES,
  inputsOf: babelInputsOf,
  isMovable: true,
} as const
const UNIFIED_PACKAGES =
  /^(?:remark-(?:breaks|directive|frontmatter|gfm|math|mdx-frontmatter)|rehype-(?:autolink-headings|highlight|katex|raw|slug))$/
const SVGR_CONFIGS = [
  ...['', '.js', '.json', '.yaml', '.yml', '.cjs'].flatMap((end) => [
    `.svgrrc${end}`,
    `.config/svgrrc${end}`,
    `.svgorc${end}`,
  ]),
  ...['svgr', 'svgo'].flatMap((tool) => [`${tool}.config.js`, `${tool}.config.cjs`]),
  '.svgo.yml',
]

export const KNOWN_HOOKS: readonly KnownHook[] = [
  {
    ...BABEL,
    package: '@vitejs/plugin-react',
    versions: ['4.7', '5.2'],
    plugin: 'vite:react-babel',
    inputs(facts) {
      const other = facts.config.plugins.find(({ api }) => api?.reactBabel)
      if (other) throw new NotPure(`the plugin "${other.name}" changes its Babel options`)
      return babelInputs(facts.options.babel, facts)
    },
  },
  {
    ...BABEL,
    package: '@rolldown/plugin-babel',
    versions: ['0.2', '0.3'],
    plugin: '@rolldown/plugin-babel',
    inputs: (facts) => babelInputs(facts.options, facts),
  },
  {
    package: '@vitejs/plugin-react-swc',
    versions: ['4.0', '4.3'],
    plugin: 'vite:react-swc',
    hook: 'transform',
    modules: /\.(?:m?ts|[jt]sx|mdx)(?:$|\?)/,
    isMovable: true,
    inputs({ options }) {
      if (toArray(options.plugins).length > 0) throw new NotPure('SWC plugins may read files')
    },
  },
  {
    ...BABEL,
    package: '@vitejs/plugin-vue-jsx',
    versions: ['5.0', '5.1'],
    plugin: 'vite:vue-jsx',
    // Hot updates know a component by a hash of its whole path.
    isMovable: 'in builds',
    inputs: (facts) => babelInputs({ plugins: facts.options.babelPlugins }, facts),
  },
  {
    ...BABEL,
    package: 'vite-plugin-solid',
    versions: ['2.11', '2.11'],
    plugin: 'solid',
    modules: /\.(?:[cm]?[jt]sx|mdx?)(?:$|\?)/,
    inputs: (facts) => babelInputs(facts.options.babel, facts),
  },
  ...['vite:preact-jsx', 'prefresh', 'preact:transform-hook-names'].map((plugin): KnownHook => ({
    ...BABEL,
    package: '@preact/preset-vite',
    versions: ['2.10', '2.10'],
    plugin,
    modules: new RegExp(`^(?!.*/node_modules/).*${SCRIPT.source}`),
    inputs: (facts) => babelInputs(facts.options.babel, facts),
  })),
  {
    package: '@mdx-js/rollup',
    versions: ['3.1', '3.1'],
    plugin: '@mdx-js/rollup',
    hook: 'transform',
    modules: /\.(?:mdx?|markdown)(?:$|\?)/,
    isMovable: true,
    extensions: UNIFIED_PACKAGES,
  },
  {
    package: 'unplugin-vue-markdown',
    versions: ['32.0', '32.1'],
    plugin: 'unplugin-vue-markdown',
    hook: 'transform',
    modules: /\.md$/,
    isMovable: true,
    extensions: /^markdown-it-(?:anchor|attrs|emoji|footnote|link-attributes)$/,
    inputs: ({ installed, config }) => installed.find('vue', config.root)?.version,
    inputsOf(_file, code) {
      if (/^\s*---\s*(?:js|javascript)\b/i.test(code)) throw new NotPure('its front matter is code')
    },
  },
  {
    package: 'vite-plugin-svgr',
    versions: ['4.5', '5.2'],
    plugin: 'vite-plugin-svgr',
    hook: 'load',
    modules: /\.svg(?:$|\?)/,
    isMovable: true,
    extensions: /^@svgr\/plugin-(?:jsx|svgo)$/,
    inputs: svgrInputs,
    inputsOf: assertNoSvgrConfig,
  },
]

function svgrInputs({ options, installed, config, trust }: HookFacts): unknown {
  const { plugins, configFile, jsx } = Object(options.svgrOptions)
  const { loader, lang } = { ...Object(options.esbuildOptions), ...Object(options.oxcOptions) }
  if (configFile || jsx?.babelConfig || (loader ?? lang)?.startsWith('ts'))
    throw new NotPure('its options have it read a config file')
  const names = toArray<unknown>(plugins).filter((each) => typeof each === 'string')
  const unknown = names.find((name) => !trust.allows(name))
  if (unknown) throw new NotPure(`its plugin "${unknown}" is not known to be pure`)
  return [
    installed.digestOf(names.map((name) => installed.find(name, config.root))),
    dependencyVersion('esbuild'),
  ]
}

function assertNoSvgrConfig(file: string, _code: string, { installed }: HookFacts): void {
  for (const folder of foldersUpFrom(path.posix.dirname(file))) {
    const isInManifest = /"svg[ro]"\s*:\s*\{/.test(
      installed.readConfig(`${folder}/package.json`) ?? '',
    )
    if (
      isInManifest ||
      SVGR_CONFIGS.some((name) => installed.readConfig(`${folder}/${name}`) !== undefined)
    )
      throw new NotPure(`${folder} has a config for SVGR or SVGO`)
  }
}
