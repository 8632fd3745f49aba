/** The JavaScript that stands for a stylesheet. */
import { CLIENT_URL } from '../../../shared/urls.ts'
import { isIdentifierName, propertyKeyCode } from '../../syntax/names.ts'

export interface ModuleExports {
  names: Record<string, string>
  /** The sheet styles nothing unless one of its names is used. */
  isScoped: boolean
  /** The ids of the modules that it composes. */
  imports?: string[]
}

/** In a module's `meta`, which comes back with a stored result after a restart. */
export const EXPORTS_META = 'subito:css-exports'

const SHEET_URL = /__VITE_CSS_URL__([\da-f]+)__/g

/** A default export with every name, and a named export for each that is an identifier. */
export function exportsCode({ names, imports = [] }: ModuleExports): string {
  const composed = imports.map((_, index) => `composed${index}`)
  // A build keeps a CSS module only while its names are used, so each of these uses the composed ones.
  const valueOf = (classes: string): string =>
    imports.length > 0
      ? `/* @__PURE__ */ String(${[JSON.stringify(classes), ...composed].join(', ')})`
      : JSON.stringify(classes)
  const entries = Object.entries(names)
  const named = entries.flatMap(([name], index) =>
    isIdentifierName(name) && name !== 'default' ? `name${index} as ${name}` : [],
  )
  return [
    ...imports.map((id, index) => `import ${composed[index]} from ${JSON.stringify(id)};`),
    ...entries.map(([, value], index) => `const name${index} = ${valueOf(value)};`),
    `export { ${named.join(', ')} };`,
    `export default { ${entries.map(([name], index) => `${propertyKeyCode(name)}: name${index}`).join(', ')} };`,
  ].join('\n')
}

export function stringCode(css: string): string {
  return `export default ${JSON.stringify(css)}`
}

/** Plugins append code that reads `__vite__css` and `__vite__id`. */
export function styleTagCode(id: string, css: string, exported: ModuleExports | undefined): string {
  return [
    `import { updateStyle as __vite__updateStyle, removeStyle as __vite__removeStyle } from "${CLIENT_URL}"`,
    `const __vite__id = ${JSON.stringify(id)}`,
    `const __vite__css = ${JSON.stringify(css)}`,
    '__vite__updateStyle(__vite__id, __vite__css)',
    // A CSS module's names follow its content, so its importers must run again.
    exported ? exportsCode(exported) : 'import.meta.hot.accept()',
    'import.meta.hot.prune(() => __vite__removeStyle(__vite__id))',
  ].join('\n')
}

/** Stands for the URL of a sheet's own file, which can be emitted only once its assets have names. */
export function sheetUrlPlaceholder(id: string): string {
  return `__VITE_CSS_URL__${Buffer.from(id).toString('hex')}__`
}

export function findSheetUrls(code: string): { id: string; start: number; end: number }[] {
  return [...code.matchAll(SHEET_URL)].map(({ 0: whole, 1: hex, index }) => ({
    id: Buffer.from(hex, 'hex').toString(),
    start: index,
    end: index + whole.length,
  }))
}
