import { PACKAGE_ROOT } from '../base/package-info.ts'
import { escapeHtml, readText } from '../base/text.ts'
import { filesIn } from './files-in.ts'
import type { Template } from './templates.ts'

/** A new project's text files, by their paths in it. `vite` is the spec under which it installs us. */
export function projectFiles(template: Template, name: string, vite: string): Map<string, string> {
  const files = new Map<string, string>()
  for (const layer of ['shared', template.framework]) {
    const folder = `${PACKAGE_ROOT}/templates/${layer}`
    for (const file of filesIn(folder)) {
      const text = readText(`${folder}/${file}`)
      // npm leaves a file named .gitignore out of a package.
      const target = file === 'gitignore' ? '.gitignore' : file
      if (template.isTypeScript) files.set(target, text)
      else files.set(target.replace(/\.ts(x?)$/, '.js$1'), toJavaScript(text))
    }
  }

  const entry = [...files.keys()].find((file) => file.startsWith('src/main.'))
  const page = files.get('index.html')!.replace('ENTRY', () => `/${entry}`)
  files.set(
    'index.html',
    page.replace('TITLE', () => escapeHtml(name)),
  )
  files.set('package.json', jsonFile(manifestOf(template, name, vite)))
  if (template.isTypeScript) files.set('tsconfig.json', jsonFile(tsconfigOf(template)))
  return files
}

/**
 * Each template is written once, in TypeScript, with no more of it than these rules remove.
 * A compiler would reformat the code, and could not read Vue or Svelte files.
 */
function toJavaScript(text: string): string {
  return text
    .replaceAll(' lang="ts"', '')
    .replaceAll(')!', ')')
    .replace(/^ *declare .*\r?\n/gm, '')
    .replace(/(src\/[\w-]+)\.ts(x?)\b/g, '$1.js$2')
}

function manifestOf(template: Template, name: string, vite: string): object {
  const { dependencies, devDependencies, typePackages, typeCheck = 'tsc', isTypeScript } = template
  const tools = {
    ...devDependencies,
    ...(isTypeScript && { ...typePackages, typescript: '^6.0.2' }),
    vite,
  }
  return {
    name:
      name
        .toLowerCase()
        .replace(/[^a-z\d.-]+/g, '-')
        .replace(/^[.-]+|-+$/g, '') || 'app',
    private: true,
    type: 'module',
    scripts: {
      dev: 'vite',
      build: isTypeScript ? `${typeCheck} && vite build` : 'vite build',
      preview: 'vite preview',
    },
    dependencies,
    devDependencies: Object.fromEntries(Object.entries(tools).sort(([a], [b]) => (a < b ? -1 : 1))),
    // Plugins' peer ranges name Vite's versions, and would refuse ours.
    overrides: { vite: '$vite' },
  }
}

function tsconfigOf({ compilerOptions }: Template): object {
  return {
    compilerOptions: {
      target: 'es2022',
      module: 'esnext',
      moduleResolution: 'bundler',
      types: ['vite/client'],
      strict: true,
      verbatimModuleSyntax: true,
      skipLibCheck: true,
      noEmit: true,
      ...compilerOptions,
    },
    include: ['src'],
  }
}

function jsonFile(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`
}
