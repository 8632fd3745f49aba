import type { Plugin, Root } from 'postcss'
import type { CSSModulesOptions } from '../../api/css-options.ts'
import { ProjectError, type Place } from '../../base/diagnostics.ts'
import { isFile } from '../../base/paths.ts'
import { readText } from '../../base/text.ts'

export type ClassNames = Record<string, string>

export const classesOf = (names: ClassNames): string[] =>
  Object.values(names).flatMap((name) => name.split(' '))

/** Compiles the file that `composes` or `@value` names, and gives its names. */
export type Composer = (specifier: string) => Promise<ClassNames>

export async function cssModulesPlugin(
  options: CSSModulesOptions,
  compose: Composer,
  onNames: (names: ClassNames) => void,
): Promise<Plugin> {
  const { default: postcssModules } = await import('postcss-modules')
  let previous: Promise<unknown> = Promise.resolve()
  return postcssModules({
    ...options,
    // The stock loader knows no aliases, preprocessors, encodings or file guard.
    Loader: class {
      fetch(specifier: string): Promise<ClassNames> {
        // One at a time, so that the composed files keep the order in which they are named.
        const names = previous.then(() => compose(specifier.replace(/^["']|["']$/g, '')))
        previous = names
        return names
      }
    },
    getJSON(file, names, outputFile) {
      onNames(names)
      return options.getJSON?.(file, names, outputFile ?? file)
    },
  })
}

/** postcss-modules writes `undefined` for a class that the composed file lacks. */
export function assertComposed(names: ClassNames, file: string): void {
  const broken = Object.keys(names).find((name) => names[name].split(' ').includes('undefined'))
  if (!broken) return
  const message = `"${broken}" composes a class that the other file does not have. Check its spelling.`
  throw new ProjectError('CSS_ERROR', message, placeOfText(`.${broken}`, file))
}

/** postcss-modules tells no positions, so the place is where the file first holds the text. */
export function placeOfText(text: string, file: string): Place {
  const source = isFile(file) ? readText(file) : ''
  const at = source.indexOf(text)
  return at < 0 ? { file } : { file, source, at }
}

/** Whether every rule needs one of these names, so that the sheet does nothing unless they are used. */
export function isFullyScoped(root: Root, names: ClassNames): boolean {
  const scoped = new Set(classesOf(names))
  const needsName = (selector: string): boolean =>
    // What stands in `:not()` or `:is()` is no requirement.
    [...selector.replace(/\(.*\)/s, '').matchAll(/[.#]([\w-]+)/g)].some(([, name]) =>
      scoped.has(name),
    )
  const isScoped = (nodes: Root['nodes']): boolean =>
    nodes.every((node) => {
      if (node.type === 'comment') return true
      if (node.type === 'rule') return node.selectors.every(needsName)
      if (node.type !== 'atrule' || !node.nodes) return false
      return node.name.endsWith('keyframes') ? scoped.has(node.params) : isScoped(node.nodes)
    })
  return isScoped(root.nodes)
}
