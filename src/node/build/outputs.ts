import path from 'node:path'
import type { InputOption, OutputOptions } from 'rollup'
import type { LibraryOptions } from '../api/build-options.ts'
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { resolvePath } from '../base/paths.ts'
import { toArray, withoutUndefined } from '../base/values.ts'
import { projectManifest, unscopedName, type ProjectManifest } from '../config/project-manifest.ts'
import { entriesOf } from '../config/entries.ts'

const isOneScript = (format: string): boolean => format === 'umd' || format === 'iife'
const isEs = (format: string): boolean => /^(?:esm?|module)$/.test(format)

/** The options of each output, with the defaults for an app, a library or an SSR bundle. */
export function outputsOf(config: ResolvedConfig, input: InputOption): OutputOptions[] {
  const { root, build } = config
  const { lib, ssr, assetsDir } = build
  const hasOneEntry = entriesOf(input).length === 1
  const given = lib ? libraryOutputs(config, lib, hasOneEntry) : toArray(build.rollupOptions.output)
  const manifest = lib || ssr ? projectManifest(root) : undefined
  const inAssets = (name: string): string => path.posix.join(assetsDir, name)

  return (given.length > 0 ? given : [{}]).map((output) => {
    if (output.file) {
      throw new ProjectError(
        'INVALID_OPTION',
        'build.rollupOptions.output.file is not supported. Use build.outDir and output.entryFileNames.',
      )
    }
    const format = output.format ?? 'es'
    const extension = manifest ? extensionFor(format, manifest) : 'js'
    const hashedName = `[name]-[hash].${extension}`
    const isForWorker = Boolean(ssr) && config.ssr.target === 'webworker' && hasOneEntry
    const defaults: OutputOptions = {
      format,
      exports: 'auto',
      sourcemap: build.sourcemap,
      importAttributesKey: 'with',
      generatedCode: { preset: 'es2015' },
      entryFileNames: ssr ? `[name].${extension}` : inAssets(hashedName),
      chunkFileNames: lib ? hashedName : inAssets(hashedName),
      assetFileNames: lib ? '[name].[ext]' : inAssets('[name]-[hash].[ext]'),
    }
    if (isOneScript(format) || isForWorker) defaults.inlineDynamicImports = true
    if (lib) {
      defaults.name = lib.name
      defaults.hoistTransitiveImports = false
      if (!ssr) {
        defaults.entryFileNames = ({ name }) =>
          libraryFileName(lib, {
            format,
            extension,
            entryName: name,
            packageName: manifest && unscopedName(manifest),
          })
      }
    }
    const dir = output.dir ? resolvePath(output.dir) : resolvePath(root, build.outDir)
    return { ...defaults, ...withoutUndefined(output), dir }
  })
}

function libraryOutputs(
  { build, logger }: ResolvedConfig,
  lib: LibraryOptions,
  hasOneEntry: boolean,
): OutputOptions[] {
  const { output } = build.rollupOptions
  if (Array.isArray(output) && lib.formats) {
    logger.warn('build.lib.formats is ignored, because build.rollupOptions.output is a list.')
  }
  const formats = lib.formats ?? (hasOneEntry ? ['es', 'umd'] : ['es', 'cjs'])
  const outputs = Array.isArray(output) ? output : formats.map((format) => ({ ...output, format }))
  for (const { format = 'es', name = lib.name } of outputs) {
    if (!isOneScript(format)) continue
    if (!hasOneEntry) {
      throw new ProjectError(
        'INVALID_OPTION',
        `The ${format} format holds one entry. For several, set build.lib.formats to es and cjs.`,
      )
    }
    if (!name) {
      throw new ProjectError(
        'INVALID_OPTION',
        `The ${format} format needs build.lib.name, the name of the library's global variable.`,
      )
    }
  }
  return outputs
}

function libraryFileName(
  { fileName, entry }: LibraryOptions,
  file: { format: string; extension: string; entryName: string; packageName?: string },
): string {
  const { format, extension, entryName, packageName } = file
  if (typeof fileName === 'function') return fileName(format, entryName)
  const name = fileName || (typeof entry === 'string' && packageName) || entryName
  return isEs(format) || format === 'cjs'
    ? `${name}.${extension}`
    : `${name}.${format}.${extension}`
}

/** The extension under which Node reads this format rightly in this package. */
function extensionFor(format: string, { type }: ProjectManifest): string {
  if (type === 'module') return /^(?:cjs|commonjs|umd)$/.test(format) ? 'cjs' : 'js'
  return isEs(format) ? 'mjs' : 'js'
}
