import path from 'node:path'
import type { OutputBundle, OutputChunk } from 'rollup'
import type { Manifest, ManifestChunk } from '../../api/build-options.ts'
import type { BuildEnvironment, Plugin } from '../../api/plugin-api.ts'
import { isCSSRequest } from '../../base/file-kinds.ts'
import { isAbsolutePath, relativePath } from '../../base/paths.ts'
import { stylesheetsFor } from '../../output/css-order.ts'

/** How manifests name a module: by its path from the root. */
export function sourceNameOf(id: string, root: string): string {
  const name = id.replaceAll('\0', '')
  return isAbsolutePath(name) ? relativePath(root, name) : name
}

/** Maps sources to built files, for a backend that writes the HTML itself. */
export function manifestPlugin(): Plugin {
  // It grows with each output of a build, and the last one written holds them all.
  const manifests = new Map<string, Manifest>()
  // A stylesheet entry's chunk holds no code, and has left the bundle when the manifest is made.
  let styleEntries: Pick<OutputChunk, 'name' | 'facadeModuleId' | 'viteMetadata'>[] = []

  return {
    name: 'vite:manifest',
    closeBundle() {
      manifests.delete(this.environment.name)
    },
    renderStart() {
      styleEntries = []
    },
    augmentChunkHash({ isEntry, name, facadeModuleId, viteMetadata }) {
      if (!isEntry || !isCSSRequest(facadeModuleId ?? '')) return
      styleEntries.push({ name, facadeModuleId, viteMetadata })
    },
    generateBundle({ format }, bundle) {
      const { root, build } = this.environment.config
      const manifest = manifests.get(this.environment.name) ?? {}
      manifests.set(this.environment.name, manifest)
      Object.assign(manifest, assetEntries(bundle), chunkEntries(bundle, root, format === 'system'))
      for (const { name, facadeModuleId, viteMetadata } of styleEntries) {
        const src = sourceNameOf(facadeModuleId!, root)
        const file = [...(viteMetadata?.importedCss ?? [])].at(-1)
        if (!file || (manifest[src] && manifest[src].file !== file)) continue
        const names = [`${name.replace(/\.css$/, '')}.css`]
        manifest[src] = { file, src, isEntry: true, name, names }
      }
      const sorted = Object.entries(manifest).sort(([a], [b]) => (a < b ? -1 : 1))
      const environment = this.environment as BuildEnvironment
      environment.manifest = Object.fromEntries(sorted)
      if (!build.manifest) return
      this.emitFile({
        type: 'asset',
        fileName: typeof build.manifest === 'string' ? build.manifest : '.vite/manifest.json',
        source: JSON.stringify(environment.manifest, null, 2),
      })
    },
  }
}

function assetEntries(bundle: OutputBundle): Manifest {
  const entries: Manifest = {}
  for (const asset of Object.values(bundle)) {
    if (asset.type !== 'asset' || asset.names.length === 0) continue
    const { fileName: file, originalFileNames } = asset
    const sources = originalFileNames.length > 0 ? originalFileNames : [unnamedKeyOf(file)]
    for (const src of sources) entries[src] = { file, src }
  }
  return entries
}

function chunkEntries(bundle: OutputBundle, root: string, isLegacy: boolean): Manifest {
  function keyOf({ facadeModuleId, fileName, name }: OutputChunk): string {
    if (!facadeModuleId) return unnamedKeyOf(fileName)
    const source = sourceNameOf(facadeModuleId, root)
    // The modern output of the same build has the plain name.
    return isLegacy && !name.includes('-legacy') ? source.replace(/(\.\w+)?$/, '-legacy$1') : source
  }
  const keysOf = (files: string[]): string[] =>
    files.flatMap((file) => (bundle[file]?.type === 'chunk' ? keyOf(bundle[file]) : []))

  const entries: Manifest = {}
  for (const chunk of Object.values(bundle)) {
    if (chunk.type !== 'chunk') continue
    const entry: ManifestChunk = { file: chunk.fileName, name: chunk.name }
    if (chunk.facadeModuleId) entry.src = keyOf(chunk)
    if (chunk.isEntry) entry.isEntry = true
    if (chunk.isDynamicEntry) entry.isDynamicEntry = true
    const ownCss = [...(chunk.viteMetadata?.importedCss ?? [])]
    const lists = {
      imports: keysOf(chunk.imports),
      dynamicImports: keysOf(chunk.dynamicImports),
      // Only an entry knows the order in which its stylesheets and its imports' must apply.
      css: chunk.isEntry || chunk.isDynamicEntry ? stylesheetsFor(chunk, bundle) : ownCss,
      assets: [...(chunk.viteMetadata?.importedAssets ?? [])],
    }
    const filled = Object.entries(lists).filter(([, list]) => list.length > 0)
    entries[keyOf(chunk)] = { ...entry, ...Object.fromEntries(filled) }
  }
  return entries
}

function unnamedKeyOf(fileName: string): string {
  return `_${path.posix.basename(fileName)}`
}
