export interface SourceMap {
  version: number
  file?: string
  sourceRoot?: string
  sources: string[]
  sourcesContent?: (string | null)[]
  names: string[]
  mappings: string
}

export function emptyMap(): SourceMap {
  return { version: 3, sources: [], names: [], mappings: '' }
}

/** The comment, on a line of its own, that carries a map inside a script or a stylesheet. */
export function inlineMapComment(map: object, language: 'js' | 'css'): string {
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64')
  const directive = `# sourceMappingURL=data:application/json;base64,${encoded}`
  return language === 'js' ? `\n//${directive}` : `\n/*${directive} */`
}
