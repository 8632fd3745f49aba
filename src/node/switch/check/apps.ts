/** Which packages of a workspace have something to check. Their scripts are read, and never run. */
import fs from 'node:fs'
import path from 'node:path'
import { parseArgs } from 'node:util'
import { isFile, resolvePath } from '../../base/paths.ts'
import { fieldOf, packageRootOf } from '../../config/workspace-root.ts'
import type { Workspace } from '../workspace.ts'
import type { BuildCommand } from './protocol.ts'

/** They start Vite themselves, or need more than one build. */
const FRAMEWORKS =
  `@analogjs/platform @builder.io/qwik @cloudflare/vite-plugin @quasar/app-vite @react-router/dev
  @remix-run/dev @solidjs/start @sveltejs/kit @tanstack/react-start @tanstack/solid-start @vitejs/plugin-rsc astro
  electron-vite nuxt vike vite-ssg vitepress wxt`.split(/\s+/)

const VITE_BUILD = /((?:\w+=\S+ +)*)(?<![\w-])vite +build\b([^&|;]*)/

export interface App {
  /** Its package.json, from the workspace's root. */
  manifest: string
  folder: string
  /** The framework that owns its build. */
  framework?: string
  command: BuildCommand
  env: Record<string, string>
}

/** The package around `folder` if that is an app, or else all of the workspace's. */
export function appsOf({ root, manifests }: Workspace, folder: string): App[] {
  const all = manifests.flatMap((manifest) => appAt(root, manifest) ?? [])
  const own = all.find((app) => app.folder === packageRootOf(folder) && app.folder !== root)
  return own ? [own] : all
}

function appAt(root: string, manifest: string): App | undefined {
  const folder = resolvePath(root, path.dirname(manifest))
  const field = (name: string): Record<string, string> =>
    Object(fieldOf(`${root}/${manifest}`, name))
  const app = { manifest, folder, command: {}, env: {} }
  const scripts = field('scripts')
  const script = [scripts.build, ...Object.values(scripts)]
    .map((each) => VITE_BUILD.exec(each))
    .find(Boolean)
  const framework = FRAMEWORKS.find(
    (name) => name in { ...field('dependencies'), ...field('devDependencies') },
  )
  // An app may have VitePress for its manual.
  if (framework && !(script && framework === 'vitepress')) return { ...app, framework }
  if (script) {
    const env = Object.fromEntries(wordsOf(script[1]).map((word) => word.split(/=(.*)/, 2)))
    return { ...app, command: commandOf(wordsOf(script[2])), env }
  }
  const hasConfig = fs.readdirSync(folder).some((name) => name.startsWith('vite.config.'))
  return hasConfig && isFile(`${folder}/index.html`) ? app : undefined
}

function wordsOf(text: string): string[] {
  return (text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/["']/g, ''))
}

function commandOf(args: string[]): BuildCommand {
  const options = {
    config: { type: 'string', short: 'c' },
    mode: { type: 'string', short: 'm' },
  } as const
  const { values } = parseArgs({ args, options, strict: false })
  const root = args[0]?.startsWith('-') ? undefined : args[0]
  return {
    root,
    configFile: values.config as string | undefined,
    mode: values.mode as string | undefined,
  }
}
