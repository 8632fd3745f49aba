import type { InternalModuleFormat } from 'rollup'
import type { TextEdit } from '../../../syntax/text-edits.ts'

const SYSTEM_BODY = /\bexecute:\s*\(?(?:async\s*)?(?:function\s*\(\)|\(\)\s*=>)\s*\{/
const DIRECTIVE = /^\s*(["'])use strict\1;|\{\s*(["'])use strict\2;/

/** Makes a chunk that has no way to load a CSS file add a `<style>` element when it runs. */
export function injectStyles(code: string, css: string, format: InternalModuleFormat): TextEdit {
  // It stays ES5, since this chunk may be for old browsers and is not lowered again.
  const text =
    `if (typeof document !== "undefined") { var __vite_style__ = document.createElement("style"); ` +
    `__vite_style__.textContent = ${JSON.stringify(css)}; document.head.appendChild(__vite_style__); }`
  // SystemJS fetches chunks in any order, and runs their bodies in import order.
  const opening = format !== 'es' && (format === 'system' ? SYSTEM_BODY : DIRECTIVE).exec(code)
  if (!opening)
    return { start: code.length, end: code.length, text: `\n;(function () { ${text} })();` }
  const start = opening.index + opening[0].length
  return { start, end: start, text }
}
