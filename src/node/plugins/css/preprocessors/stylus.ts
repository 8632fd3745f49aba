import type { SourceMap } from '../../../api/source-map.ts'
import { ProjectError } from '../../../base/diagnostics.ts'
import { isFile, resolvePath } from '../../../base/paths.ts'
import { toArray } from '../../../base/values.ts'
import { importPeer } from '../../build/peer.ts'
import type { Preprocessed, PreprocessJob } from './preprocessor.ts'

interface Renderer {
  define(name: string, value: unknown): void
  deps(): string[]
  render(): string
  sourcemap?: SourceMap
}

type Stylus = (source: string, options: Record<string, unknown>) => Renderer

export async function compileStylus(job: PreprocessJob): Promise<Preprocessed> {
  const { source, file, root, options, wantsMap, files } = job
  const stylus = await importPeer<Stylus>('stylus', root, 'A Stylus stylesheet')
  const imports = toArray(options.imports) as string[]
  // A renderer adds to the lists that it is given, and cannot render after listing its imports.
  const createRenderer = (): Renderer =>
    stylus(source, {
      // Its cache of parsed files has no bound, and keeps the name of the first file with that text.
      cache: false,
      ...options,
      filename: file,
      imports: [...imports],
      paths: [...toArray(options.paths), `${root}/node_modules`],
      ...(wantsMap && { sourcemap: { comment: false, basePath: root } }),
    })
  try {
    for (const name of [...createRenderer().deps(), ...imports]) {
      if (isFile(name)) files.enter(resolvePath(name))
    }
    const renderer = createRenderer()
    for (const [name, value] of Object.entries(options.define ?? {})) renderer.define(name, value)
    const css = renderer.render()
    if (!renderer.sourcemap) return { css }
    const sources = renderer.sourcemap.sources.map((name) => resolvePath(root, name))
    const sourcesContent = sources.map((name) =>
      name === file ? source : isFile(name) ? files.read(name) : null,
    )
    return { css, map: { ...renderer.sourcemap, sources, sourcesContent } }
  } catch (error) {
    throw error instanceof ProjectError ? error : explain(error as Error, job)
  }
}

/** Stylus gives the place only as text: `file:line:column`, a frame, an empty line, the reason. */
function explain({ message }: Error, { errorAt, files }: PreprocessJob): ProjectError {
  const parts = /^(.+):(\d+):(\d+)\n[^]*?\n\n(.+)/.exec(message)
  if (!parts) return errorAt(`[stylus] ${message}`, undefined, undefined)
  const [, name, line, column, reason] = parts
  const file = resolvePath(name)
  files.depend(file)
  return errorAt(`[stylus] ${reason}`, file, { line: Number(line), column: Number(column) - 1 })
}
