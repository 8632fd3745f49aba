// The benchmark's apps: a tree of components with four children each, or the dashboard.
import fs from 'node:fs'
import path from 'node:path'
import { dashboardFiles } from './dashboard.js'
import { HYDRATED_LEAVES, SERVER_FRAMEWORKS } from './frameworks.js'
import { FIRST_LABEL, LEAF_ID } from './leaf.js'

const CHILDREN = 4

function describe(index, count) {
  const children = Array.from({ length: CHILDREN }, (_, n) => index * CHILDREN + n + 1).filter(
    (child) => child < count,
  )
  const isLeaf = index === count - 1
  return {
    name: `C${index}`,
    children: children.map((child) => `C${child}`),
    css: index % 10 === 0 ? `.c${index} {\n  margin-left: ${index % 7}px;\n}\n` : '',
    label: isLeaf ? `<b id="${LEAF_ID}">${FIRST_LABEL}</b>` : `<b>component ${index}</b>`,
    className: `c${index}`,
  }
}

const FRAMEWORKS = {
  react: {
    extension: 'tsx',
    entry: 'main.tsx',
    main: `import { startCase } from 'lodash-es'
import { createRoot } from 'react-dom/client'
import C0 from './components/C0'

document.title = startCase('benchmark app')
createRoot(document.getElementById('root')!).render(<C0 depth={0} />)
`,
    component: ({ name, children, css, label, className }) => `import { useState } from 'react'
${children.map((child) => `import ${child} from './${child}'\n`).join('')}${css && `import './${name}.css'\n`}
interface Props {
  depth: number
}

export default function ${name}({ depth }: Props) {
  const [count, setCount] = useState<number>(depth)
  return (
    <div className="${className}">
      ${label}
      <button onClick={() => setCount(count + 1)}>{count}</button>
${children.map((child) => `      <${child} depth={depth + 1} />\n`).join('')}    </div>
  )
}
`,
  },
  svelte: {
    extension: 'svelte',
    component: ({ name, children, css, label, className }) => `<script lang="ts">
${children.map((child) => `  import ${child} from './${child}.svelte'\n`).join('')}${css && `  import './${name}.css'\n`}
  const { depth }: { depth: number } = $props()
  let count: number = $state(0)
</script>

<div class="${className}">
  ${label}
  <button onclick={() => count++}>{depth + count}</button>
${children.map((child) => `  <${child} depth={depth + 1} />\n`).join('')}</div>
`,
  },
  vue: {
    extension: 'vue',
    entry: 'main.ts',
    main: `import { startCase } from 'lodash-es'
import { createApp } from 'vue'
import C0 from './components/C0.vue'

document.title = startCase('benchmark app')
createApp(C0, { depth: 0 }).mount('#root')
`,
    component: ({ name, children, css, label, className }) => `<script setup lang="ts">
import { ref } from 'vue'
${children.map((child) => `import ${child} from './${child}.vue'\n`).join('')}${css && `import './${name}.css'\n`}
const props = defineProps<{ depth: number }>()
const count = ref<number>(props.depth)
</script>

<template>
  <div class="${className}">
    ${label}
    <button @click="count++">{{ count }}</button>
${children.map((child) => `    <${child} :depth="depth + 1" />\n`).join('')}  </div>
</template>
`,
  },
}

function componentFiles(framework, count) {
  const { extension, component } = FRAMEWORKS[framework]
  const files = {}
  for (let index = 0; index < count; index++) {
    const parts = describe(index, count)
    files[`src/components/${parts.name}.${extension}`] = component(parts)
    if (parts.css) files[`src/components/${parts.name}.css`] = parts.css
  }
  return files
}

function pageFiles({ kind, count }, framework, tool) {
  const { entry, main } = FRAMEWORKS[framework]
  const script = tool.addsScriptTag ? '' : `<script type="module" src="/src/${entry}"></script>`
  return {
    'index.html': `<!doctype html>\n<html><head><link rel="icon" href="data:,"></head><body><div id="root"></div>${script}</body></html>\n`,
    ...tool.config(framework, `./src/${entry}`),
    ...(kind === 'dashboard'
      ? dashboardFiles(count)
      : { [`src/${entry}`]: main, ...componentFiles(framework, count) }),
  }
}

/** Writes an app for a tool. `kind` is a framework or `dashboard`. Returns the path of its leaf. */
export function writeApp(folder, { kind, count }, tool) {
  const onServer = SERVER_FRAMEWORKS[kind]
  const framework = onServer?.components ?? (kind === 'dashboard' ? 'react' : kind)
  const leaf = `src/components/C${count - 1}.${FRAMEWORKS[framework].extension}`
  const compilerOptions = { target: 'es2022', module: 'preserve', jsx: 'react-jsx', strict: true }
  const names = onServer?.dependencies ?? [framework]
  const files = {
    'package.json': JSON.stringify({
      private: true,
      type: 'module',
      dependencies: Object.fromEntries(names.map((name) => [name, '*'])),
    }),
    'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
    ...(onServer
      ? {
          ...onServer.files,
          ...componentFiles(framework, count),
          [leaf]: HYDRATED_LEAVES[framework],
        }
      : pageFiles({ kind, count }, framework, tool)),
  }
  writeFiles(folder, files)
  return path.join(folder, leaf)
}

/** Replaces the folder. A file's content is text, or `{ link }`. */
export function writeFiles(folder, files) {
  fs.rmSync(folder, { recursive: true, force: true })
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name)
    fs.mkdirSync(path.dirname(file), { recursive: true })
    if (typeof content === 'string') fs.writeFileSync(file, content)
    else fs.symlinkSync(content.link, file, 'dir')
  }
}
