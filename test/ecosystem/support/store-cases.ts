/**
 * A project for each known plugin. `files` gives it for a state, which has a value from 0 to 2 for each
 * of the `inputs`. `stored` names the plugins whose results must come from the store.
 */
const component = ({ source }) => `export function App({ name }) {
  const list = [${source}, 2].map((item) => <li key={item}>{item}</li>)
  return <ul title={name}>${'\n'.repeat(source)}{list}</ul>
}`
const main = (...files) =>
  files.map((file, at) => `import * as m${at} from './${file}'\nconsole.log(m${at})`).join('\n')
const config = (imports, plugins, rest = '') =>
  `import fs from 'node:fs'\n${imports}\nconst option = Number(fs.readFileSync('option.txt'))\nexport default { plugins: [${plugins}], ${rest} }`
const TARGET = "{ target: ['19', '18', '17'][option] }"
const EXTERNAL_RUNTIME =
  "{ name: 'compiler-runtime', enforce: 'pre', resolveId: (id) => id === 'react-compiler-runtime' ? { id, external: true } : null }"
const browsers = (state) => ({
  '.browserslistrc': ['chrome 120', 'safari 9', 'ie 11'][state.browsers],
})

/** Value 1 changes the partial, and value 2 adds a file that outranks it. */
const sassPartial = ({ partial }) => ({
  'src/kit/_index.scss': `$gap: ${partial === 1 ? 4 : 2}px; @warn "mind the gap"; .kit { background: url(./dot.svg) }`,
  'src/kit/dot.svg': '<svg/>',
  ...(partial === 2 && { 'src/_kit.scss': '$gap: 9px;' }),
})

export const STORE_CASES = {
  'React with Babel and the React Compiler': {
    stored: ['vite:react-babel'],
    inputs: ['source', 'option', 'package'],
    patched: 'babel-plugin-react-compiler',
    files: (state) => ({
      'src/main.js': main('App.jsx'),
      'src/App.jsx': component(state),
      'vite.config.js': config(
        "import react from 'plugin-react-5'",
        `${EXTERNAL_RUNTIME}, react({ babel: { plugins: [['babel-plugin-react-compiler', ${TARGET}]] } })`,
      ),
    }),
  },
  'React with a closure or a Babel config': {
    stored: [],
    inputs: ['option', 'config'],
    files: (state) => ({
      'src/main.js': main('App.jsx'),
      'src/App.jsx': component({ source: 0 }),
      'babel.config.json': JSON.stringify({ compact: state.config === 1 }),
      'vite.config.js': config(
        "import react from 'plugin-react-5'",
        state.config === 2
          ? 'react({ babel: { plugins: [() => ({ visitor: { NumericLiteral(path) { path.node.value = option; delete path.node.extra } } })] } })'
          : "react({ babel: { configFile: './babel.config.json' } })",
      ),
    }),
  },
  "Rolldown's Babel plugin": {
    stored: ['@rolldown/plugin-babel'],
    inputs: ['source', 'option', 'browsers'],
    isMovable: true,
    files: (state) => ({
      ...browsers(state),
      'src/main.js': main('App.tsx'),
      'src/App.tsx': component(state),
      'vite.config.js': config(
        "import babel from '@rolldown/plugin-babel'\nimport react, { reactCompilerPreset } from '@vitejs/plugin-react'",
        `${EXTERNAL_RUNTIME}, react(), babel({ presets: [reactCompilerPreset(${TARGET})] })`,
      ),
    }),
  },
  SWC: {
    stored: ['vite:react-swc'],
    ways: ['dev'],
    inputs: ['source', 'option'],
    files: (state) => ({
      'src/main.js': main('App.tsx'),
      'src/App.tsx': component(state),
      'vite.config.js': config(
        "import react from '@vitejs/plugin-react-swc'",
        "react({ devTarget: ['es2020', 'es5', 'es2022'][option] })",
      ),
    }),
  },
  Vue: {
    stored: ['vite:vue', 'vite:css'],
    inputs: ['source', 'option', 'partial', 'types', 'config', 'env'],
    isMovable: true,
    files: (state) => ({
      ...sassPartial(state),
      'src/main.js': main('App.vue', 'Typed.vue'),
      'src/App.vue': `<script setup lang="ts">
class Box { size?: number }
defineProps<{ size: number }>()
const mode = import.meta.env.VITE_MODE + new Box().size
</script>
<template><p :class="$style.big">  ${state.source}  {{ mode }} <!-- note --><img src="./kit/dot.svg"></p></template>
<style scoped lang="scss">@use './kit'; p { margin: kit.$gap; top: v-bind(size) }</style>
<style module>.big { order: ${state.source} }</style>`,
      'src/Typed.vue': `<script setup lang="ts">
import type { Flag } from './types'
defineProps<{ flag: Flag }>()
</script>
<template>{{ flag }}</template>`,
      ...(state.types > 0 && {
        'src/types.ts': `export type Flag = ${state.types === 1 ? 'boolean' : 'string'}`,
      }),
      'tsconfig.json': JSON.stringify({
        compilerOptions: { useDefineForClassFields: state.config === 1 },
      }),
      '.env': `VITE_MODE=${state.env}`,
      'vite.config.js': config(
        "import vue from '@vitejs/plugin-vue'",
        "vue({ template: { compilerOptions: { whitespace: option ? 'preserve' : 'condense', comments: option === 2 } } })",
        `base: '/${state.env === 2 ? 'base/' : ''}', css: { devSourcemap: ${state.config === 2} }`,
      ),
    }),
  },
  'Vue JSX': {
    stored: ['vite:vue-jsx'],
    inputs: ['source', 'option'],
    files: (state) => ({
      'src/main.js': main('App.tsx'),
      'src/App.tsx': `import { defineComponent } from 'vue'\nexport default defineComponent({ render: () => <p class={String(${state.source})} /> })`,
      'vite.config.js': config(
        "import jsx from '@vitejs/plugin-vue-jsx'",
        'jsx({ optimize: option === 1 })',
      ),
    }),
  },
  Svelte: {
    stored: ['vite-plugin-svelte:compile', 'vite-plugin-svelte:compile-module', 'vite:css'],
    inputs: ['source', 'option', 'partial', 'config'],
    isMovable: true,
    files: (state) => ({
      ...sassPartial(state),
      'src/main.js': main('App.svelte', 'count.svelte.ts'),
      'src/count.svelte.ts': `export class Counter { count: number = $state(${state.source}) }`,
      'src/App.svelte': `<script lang="ts">let count: number = $state(${state.source})</script>
<p onclick={() => count++}>  {count}  <!-- note --></p>
<style lang="scss">@use './kit'; p { margin: kit.$gap }</style>`,
      'svelte.config.js': `import { vitePreprocess } from '@sveltejs/vite-plugin-svelte'
export default { preprocess: vitePreprocess(), compilerOptions: { preserveComments: ${state.config === 1}, ${state.config === 2 ? 'warningFilter: () => false' : ''} } }`,
      'vite.config.js': config(
        "import { svelte } from '@sveltejs/vite-plugin-svelte'",
        'svelte({ compilerOptions: { preserveWhitespace: option === 1 }, emitCss: option !== 2 })',
      ),
    }),
  },
  Solid: {
    hasOneVersion: true,
    stored: ['solid'],
    inputs: ['source', 'option', 'package'],
    patched: 'babel-plugin-jsx-dom-expressions',
    isMovable: true,
    files: (state) => ({
      'src/main.js': main('App.tsx'),
      'src/App.tsx': component(state),
      'vite.config.js': config(
        "import solid from 'vite-plugin-solid'",
        'solid({ ssr: option === 1, hot: option !== 2 })',
      ),
    }),
  },
  Preact: {
    hasOneVersion: true,
    stored: ['vite:preact-jsx'],
    inputs: ['source', 'option'],
    files: (state) => ({
      'src/main.js': main('App.jsx'),
      'src/App.jsx': `import { useState } from 'preact/hooks'\nexport function useName() { const [name] = useState(); return name }\n${component(state)}`,
      'vite.config.js': config(
        "import preact from '@preact/preset-vite'",
        'preact({ reactAliasesEnabled: false, babel: option === 1 ? undefined : { compact: option === 2 } })',
      ),
    }),
  },
  MDX: {
    hasOneVersion: true,
    stored: ['@mdx-js/rollup'],
    inputs: ['source', 'option'],
    files: (state) => ({
      'src/main.js': main('post.mdx'),
      'src/post.mdx': `# Title ${state.source}\n\n~gone~ and ~~gone~~`,
      'vite.config.js': config(
        "import mdx from '@mdx-js/rollup'\nimport gfm from 'remark-gfm'",
        "{ enforce: 'pre', ...mdx({ remarkPlugins: [[], [gfm], [[gfm, { singleTilde: false }]]][option] }) }",
      ),
    }),
  },
  Markdown: {
    stored: ['unplugin-vue-markdown', 'vite:vue'],
    inputs: ['source', 'option'],
    isMovable: true,
    files: (state) => ({
      'src/main.js': main('post.md'),
      'src/post.md': `---\ntitle: T${state.source}\n---\n# Title\n\n<style>h1 { order: ${state.source} }</style>`,
      'vite.config.js': config(
        "import vue from '@vitejs/plugin-vue'\nimport markdown from 'unplugin-vue-markdown/vite'",
        "vue({ include: [/\\.vue$/, /\\.md$/] }), markdown({ wrapperClasses: 'prose-' + option })",
      ),
    }),
  },
  SVGR: {
    stored: ['vite-plugin-svgr'],
    inputs: ['source', 'option', 'config'],
    isMovable: true,
    files: (state) => ({
      'src/main.js': main('icon.svg?react'),
      'src/icon.svg': `<svg width="${state.source + 1}" height="2"><path d="M0 0"/></svg>`,
      ...(state.config > 0 && { '.svgrrc': JSON.stringify({ memo: state.config === 1 }) }),
      'vite.config.js': config(
        "import svgr from 'vite-plugin-svgr'",
        'svgr({ svgrOptions: { icon: option === 1, ref: option === 2 } })',
      ),
    }),
  },
  'Sass, Less and PostCSS': {
    stored: ['vite:css'],
    inputs: ['source', 'option', 'partial', 'browsers', 'config'],
    isMovable: true,
    files: (state) => ({
      ...sassPartial(state),
      ...browsers(state),
      'src/main.js': main('a.scss', 'b.less', 'c.module.css'),
      'src/a.scss': `@use 'kit'; a { display: flex; margin: kit.$gap * $scale; order: ${state.source} }`,
      'src/b.less': "@import 'colors'; b { color: @main; user-select: none }",
      'shared/colors.less': `@main: #00${state.partial};`,
      ...(state.config === 1 && { 'src/colors.less': '@main: red;' }),
      'src/c.module.css':
        "@import './plain.css'; .c { composes: base from './base.module.css'; background: url(./big.svg) }",
      'src/base.module.css': `.base { order: ${state.partial} }`,
      'src/plain.css': `i { order: ${state.config} }`,
      'src/big.svg': `<svg><!-- ${String(state.source).repeat(5000)} --></svg>`,
      'postcss.config.js': `export default { plugins: { autoprefixer: { flexbox: ${state.config !== 2} } } }`,
      'vite.config.js': config(
        '',
        '',
        "css: { preprocessorOptions: { scss: { additionalData: '$scale: ' + option + ';' }, less: { paths: ['shared'] } } }",
      ),
    }),
  },
  'Lightning CSS and Terser': {
    hasOneVersion: true,
    stored: ['vite:css'],
    inputs: ['source', 'option', 'partial'],
    files: (state) => ({
      'src/main.js': `${main('a.module.css')}\nconsole.info(${state.source})`,
      'src/a.module.css': `@import './plain.css'; .a { & b { background: url(./dot.svg); order: ${state.source} } } .c:unknown { top: 0 }`,
      'src/plain.css': `i { order: ${state.partial} }`,
      'src/dot.svg': `<svg id="${state.partial}"/>`,
      'vite.config.js': config(
        '',
        '',
        `css: { transformer: 'lightningcss' },
        build: { cssMinify: 'lightningcss', cssTarget: option === 1 ? 'chrome80' : 'chrome130', minify: 'terser', terserOptions: { compress: { drop_console: option === 2 && ['info'] } } }`,
      ),
    }),
  },
}
