import { attributeOf, isModuleScript, parseElements } from './document.ts'

/** A `<script type="module">`. It has `src` or `content`, never both. */
export interface ModuleScript {
  /** As the browser reads it: character references are decoded, percent escapes are not. */
  src?: string
  /** The span of the value, with any quotes. It is empty when there is no `src`. */
  srcStart: number
  srcEnd: number
  content?: string
  contentStart: number
  contentEnd: number
  /** The span of the whole element. */
  start: number
  end: number
  /** It is in a `<template>`, a `<noscript>` or an `<svg>`, so it may never run. */
  isEnclosed: boolean
}

/** The page's module scripts, in the order in which they run. */
export async function findModuleScripts(html: string): Promise<ModuleScript[]> {
  const elements = await parseElements(html)
  return elements.filter(isModuleScript).map((element) => {
    const { start, end, content, isEnclosed } = element
    const src = attributeOf(element, 'src')
    const spans = { start, end, isEnclosed, contentStart: content.start, contentEnd: content.end }
    return src
      ? { ...spans, src: src.value.trim(), srcStart: src.valueStart, srcEnd: src.end }
      : { ...spans, content: html.slice(content.start, content.end), srcStart: 0, srcEnd: 0 }
  })
}
