import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import type { AcceptedPlugin, ProcessOptions } from 'postcss'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { ProjectError, toDiagnostic } from '../../base/diagnostics.ts'
import { foldersUpFrom, isDirectory, isFile, isInside, resolvePath } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'
import { isPlainObject } from '../../base/values.ts'
import { searchForWorkspaceRoot } from '../../config/workspace-root.ts'
import { parseJson } from '../../syntax/json.ts'

export interface PostcssSetup {
  plugins: AcceptedPlugin[]
  options: ProcessOptions
}

const CONFIG_NAME = /^(?:\.postcssrc(?:\.json|\.ya?ml|\.[cm]?[jt]s)?|postcss\.config\.[cm]?[jt]s)$/

export interface PostcssConfig {
  exists(): boolean
  file(): string | undefined
  load(depend: (file: string) => void): Promise<PostcssSetup>
  /** True when another file, or none, is the config now. */
  fileChanged(file: string): boolean
}

export function createPostcssConfig(config: ResolvedConfig): PostcssConfig {
  let found: { file: string | undefined } | undefined
  const configFile = (): string | undefined => (found ??= { file: findPostcssConfig(config) }).file
  const inline = (): ProcessOptions & { plugins?: AcceptedPlugin[] } =>
    typeof config.css.postcss === 'object' ? config.css.postcss : {}
  // Kept until its file changes, and not kept when it fails to load.
  let loading: Promise<PostcssSetup> | undefined

  return {
    exists: () => Boolean(configFile() ?? inline().plugins?.length),
    file: configFile,
    async load(depend) {
      const file = configFile()
      if (!file) {
        const { plugins = [], ...options } = inline()
        return { plugins: plugins.filter(Boolean), options }
      }
      depend(file)
      try {
        return await (loading ??= loadPostcssConfig(file))
      } catch (error) {
        loading = undefined
        throw error
      }
    },
    fileChanged(file) {
      const name = path.posix.basename(file)
      if (!found || !(file === found.file || name === 'package.json' || CONFIG_NAME.test(name)))
        return false
      const before = found.file
      found = { file: findPostcssConfig(config) }
      if (file === before || found.file !== before) loading = undefined
      return found.file !== before
    },
  }
}

/** Looks from the root up to the workspace root. It costs one listing a folder, and loads nothing. */
function findPostcssConfig({ root, css }: ResolvedConfig): string | undefined {
  if (typeof css.postcss === 'object') return undefined
  const start = resolvePath(root, css.postcss ?? '.')
  if (isFile(start)) return start
  const top = searchForWorkspaceRoot(root)
  for (const folder of foldersUpFrom(start)) {
    const found = configIn(folder)
    if (found || !isInside(top, folder)) return found
  }
  return undefined
}

function configIn(folder: string): string | undefined {
  if (!isDirectory(folder)) return undefined
  const names = fs.readdirSync(folder)
  const manifest = path.posix.join(folder, 'package.json')
  if (names.includes('package.json') && hasPostcssField(manifest)) return manifest
  const name = names.sort().find((candidate) => CONFIG_NAME.test(candidate))
  return name && path.posix.join(folder, name)
}

function hasPostcssField(manifest: string): boolean {
  const text = readText(manifest)
  const fields = text.includes('"postcss"') && parseJson(text, manifest)
  return isPlainObject(fields) && Boolean(fields.postcss)
}

async function loadPostcssConfig(file: string): Promise<PostcssSetup> {
  const { default: load } = await import('postcss-load-config')
  const readJson = (json: string): unknown => parseJson(readText(json), json)
  // An edited CommonJS config would otherwise come back as it was.
  delete createRequire(import.meta.url).cache[path.resolve(file)]
  try {
    const { plugins, options } = await load({}, path.dirname(file), {
      searchPlaces: [path.basename(file)],
      loaders: { '.json': readJson, noExt: readJson },
    })
    return { plugins: plugins as AcceptedPlugin[], options: options as ProcessOptions }
  } catch (cause) {
    if (cause instanceof ProjectError) throw cause
    const message = `The PostCSS config failed to load: ${toDiagnostic(cause).message}`
    throw new ProjectError('POSTCSS_CONFIG', message, { file, cause })
  }
}
