import { ProjectError } from '../base/diagnostics.ts'
import { nearestName } from '../base/nearest-name.ts'

type VersionRanges = Record<string, string>

/** What a framework needs besides its files in templates/. */
interface Framework {
  dependencies?: VersionRanges
  devDependencies?: VersionRanges
  /** The rest is for the TypeScript variant. */
  typePackages?: VersionRanges
  typeCheck?: string
  compilerOptions?: Record<string, unknown>
}

export interface Template extends Framework {
  framework: string
  isTypeScript: boolean
}

const FRAMEWORKS: Record<string, Framework> = {
  vanilla: {},
  vue: {
    dependencies: { vue: '^3.5.48' },
    devDependencies: { '@vitejs/plugin-vue': '^6.1.2' },
    typePackages: { 'vue-tsc': '^3.4.4' },
    typeCheck: 'vue-tsc',
  },
  react: {
    dependencies: { react: '^19.3.1', 'react-dom': '^19.3.1' },
    devDependencies: { '@vitejs/plugin-react': '^6.3.1' },
    typePackages: { '@types/react': '^19.3.4', '@types/react-dom': '^19.3.0' },
    compilerOptions: { jsx: 'react-jsx' },
  },
  preact: {
    dependencies: { preact: '^11.3.0' },
    devDependencies: { '@preact/preset-vite': '^2.10.6' },
    compilerOptions: { jsx: 'react-jsx', jsxImportSource: 'preact' },
  },
  lit: { dependencies: { lit: '^3.3.3' } },
  svelte: {
    devDependencies: { '@sveltejs/vite-plugin-svelte': '^7.3.3', svelte: '^5.61.1' },
    typePackages: { 'svelte-check': '^4.8.1' },
    typeCheck: 'svelte-check',
  },
}

export const FRAMEWORK_NAMES = Object.keys(FRAMEWORKS)
export const TEMPLATE_NAMES = FRAMEWORK_NAMES.flatMap((name) => [name, `${name}-ts`])

export function templateNamed(name: string): Template {
  if (!TEMPLATE_NAMES.includes(name)) {
    const meant = nearestName(name, TEMPLATE_NAMES)
    const hint = meant ? `Did you mean "${meant}"?` : `Choose from ${TEMPLATE_NAMES.join(', ')}.`
    throw new ProjectError('USAGE', `There is no template "${name}". ${hint}`)
  }
  const framework = name.replace(/-ts$/, '')
  return { ...FRAMEWORKS[framework], framework, isTypeScript: framework !== name }
}
