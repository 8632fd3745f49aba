import type { OutputBundle, OutputChunk } from 'rollup'

/** What `vite:css-post` records on a chunk in its `generateBundle`. */
export interface ChunkStyles {
  /** On an entry or dynamic chunk: its stylesheets and those of its imports, in import order. */
  ordered: string[]
  /** The files of this chunk's `importedCss` that an `ordered` list names wherever they apply. */
  placed: string[]
}

declare module '../api/build-options.ts' {
  interface ChunkMetadata {
    styles?: ChunkStyles
  }
}

/** `start` and the chunks that it imports statically, each after its own imports. */
export function withStaticImports<Chunk extends { imports: string[] }>(
  start: Chunk,
  chunkNamed: (fileName: string) => Chunk | undefined,
): Chunk[] {
  return postOrder([start], (chunk) => chunk.imports.flatMap((name) => chunkNamed(name) ?? []))
}

/** The order in which ES modules run. It keeps its own stack, as import chains can be very long. */
export function postOrder<Node>(
  starts: readonly Node[],
  childrenOf: (node: Node) => readonly Node[],
  seen = new Set<Node>(),
): Node[] {
  const order: Node[] = []
  const path: Node[] = []
  const pending = [starts.values()]
  while (pending.length > 0) {
    const next = pending[pending.length - 1].next()
    if (next.done) {
      pending.pop()
      if (path.length > 0) order.push(path.pop()!)
    } else if (!seen.has(next.value)) {
      seen.add(next.value)
      path.push(next.value)
      pending.push(childrenOf(next.value).values())
    }
  }
  return order
}

/**
 * The CSS files that loading an entry or dynamic chunk needs, in the order in which they must
 * apply. Files that plugins added to `importedCss` come last. Call it from `generateBundle`.
 */
export function stylesheetsFor(chunk: OutputChunk, bundle: OutputBundle): string[] {
  const chunks = withStaticImports(chunk, (name) => {
    const output = bundle[name]
    return output?.type === 'chunk' ? output : undefined
  })
  const own = chunk.viteMetadata?.styles
  const isRoot = chunk.isEntry || chunk.isDynamicEntry
  const listed = chunks.flatMap(({ viteMetadata }) =>
    [...(viteMetadata?.importedCss ?? [])].filter(
      (file) => !isRoot || !viteMetadata?.styles?.placed.includes(file),
    ),
  )
  // A plugin that inlines or renames a stylesheet takes it out of the bundle.
  const ordered = own?.ordered.filter((file) => file in bundle) ?? []
  return [...new Set([...ordered, ...listed])]
}
