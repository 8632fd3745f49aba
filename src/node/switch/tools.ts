/** The optional tools that Vite runs from the project's install, and that Subito must find too. */
import path from 'node:path'
import { globSync } from 'tinyglobby'
import { foldersUpFrom, isFile, isInside, realPathOf, resolvePath } from '../base/paths.ts'
import { readText } from '../base/text.ts'
import { fieldOf } from '../config/workspace-root.ts'

const PREPROCESSORS = ['less', 'sass', 'sass-embedded', 'stylus', 'sugarss']
/** Vite runs these only when the config names them. Vite 8 has Lightning CSS as a dependency. */
const CHOSEN_TOOLS = ['lightningcss', 'terser']

const LOWEST_VERSIONS: Record<string, string> = {
  sass: '1.45.0',
  lightningcss: '1.21.0',
  terser: '5.16.0',
}

export interface ViteTool {
  name: string
  version: string
}

/** Those that the `vite` of this package can load. */
export function toolsOf(root: string, manifest: string): ViteTool[] {
  const folder = resolvePath(root, path.dirname(manifest))
  const tops = [root, realPathOf(root)!]
  const find = (name: string, from: string): string | undefined =>
    [...foldersUpFrom(from)]
      .filter((each) => tops.some((top) => isInside(top, `${each}/node_modules`)))
      .map((each) => `${each}/node_modules/${name}`)
      .find((each) => isFile(`${each}/package.json`))
  const vite = find('vite', folder)
  if (!vite) return []
  const configs = globSync(['vite*.config.*', '*/vite*.config.*'], {
    cwd: folder,
    absolute: true,
    ignore: ['node_modules'],
  })
  const text = configs.map((file) => readText(file)).join()
  return [...PREPROCESSORS, ...CHOSEN_TOOLS.filter((name) => text.includes(name))].flatMap(
    (name) => {
      const found = find(name, folder) ?? find(name, realPathOf(vite)!)
      return found ? { name, version: String(fieldOf(`${found}/package.json`, 'version')) } : []
    },
  )
}

/** A sentence for each tool that is older than Subito can run. */
export function outdatedTools(tools: ViteTool[]): string[] {
  return tools.flatMap(({ name, version }) => {
    const lowest = LOWEST_VERSIONS[name]
    if (!lowest || version.localeCompare(lowest, 'en', { numeric: true }) >= 0) return []
    return `Subito needs ${name} ${lowest} or later, and the project has ${version}. ${name}@${lowest} is the smallest step.`
  })
}
