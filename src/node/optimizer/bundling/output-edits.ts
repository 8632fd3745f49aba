import path from 'node:path'
import { toBrowserUrl } from '../../../shared/urls.ts'
import { moduleUrlOf } from '../../base/module-url.ts'
import { isDirectory, isFile, resolvePath } from '../../base/paths.ts'
import { lexModule } from '../../syntax/imports.ts'
import { applyEdits, type TextEdit } from '../../syntax/text-edits.ts'
import { depsFolderOf } from '../bundle.ts'
import type { BundlerSettings } from './settings.ts'
import { unexpectedOutput } from './unexpected-output.ts'

// These edits keep every line in its place, so esbuild's source maps stay true. What they look for
// is not in the metafile. They hold for the pinned version, and throw where its output differs.

const DEFAULT_TEST = 'isNodeMode || !mod || !mod.__esModule ?'
const OUR_DEFAULT_TEST = '!mod || !mod.__esModule || !{}.hasOwnProperty.call(mod, "default") ?'

/**
 * Makes one package's import of another follow the interop rule. esbuild has no option for it:
 * its own rule depends on the importer's extension, and can give an undefined default.
 */
export function applyInteropRule(code: string, inputs: string[]): string {
  if (!code.includes('var __toESM')) return code
  // A copy of the helper that a package brought along stands inside that package's section.
  const helpers = code.slice(0, sectionsOf(code, inputs)[0]?.start)
  if (!/^var __toESM\d* =/m.test(helpers)) return code
  if (!helpers.includes(DEFAULT_TEST)) throw unexpectedOutput('its helper for CommonJS')
  return code.replace(DEFAULT_TEST, () => OUR_DEFAULT_TEST)
}

/** The first argument of a `new URL(…, import.meta.url)` whose second argument follows. */
const URL_ARGUMENT = /\bnew URL\(\s*(["`])((?:(?!\1)[^\n])*)\1(,\s*)$/
const LONGEST_ARGUMENT = 500

/** Makes `import.meta.url` lead to a module's neighbours, though its code has moved to a bundle. */
export async function restoreModuleUrls(
  code: string,
  inputs: string[],
  settings: BundlerSettings,
): Promise<string> {
  if (!code.includes('import.meta.url')) return code
  const sections = sectionsOf(code, inputs)
  const edits: TextEdit[] = []
  for (const { type, start, end } of (await lexModule(code, 'a dependency bundle')).imports) {
    if (type !== 'import-meta' || !/^\.url\b/.test(code.slice(end, end + 5))) continue
    const input = sections.findLast((section) => section.start < start)?.input
    const file = input && resolvePath(settings.root, input)
    if (!file || !isFile(file)) continue

    const argument = URL_ARGUMENT.exec(
      code.slice(Math.max(edits.at(-1)?.end ?? 0, start - LONGEST_ARGUMENT), start),
    )
    const rebased =
      argument && rebase(argument[2], path.posix.dirname(file), depsFolderOf(settings))
    if (argument && rebased) {
      // It stays a literal, so that the asset and worker plugins treat it as they do in a source.
      const [, quote, reference, comma] = argument
      const referenceEnd = start - comma.length - quote.length
      edits.push({ start: referenceEnd - reference.length, end: referenceEnd, text: rebased })
    } else {
      const url = JSON.stringify(toBrowserUrl(moduleUrlOf(file, settings.root), settings.base))
      edits.push({
        start,
        end: end + '.url'.length,
        text: `new globalThis.URL(${url}, import.meta.url).href`,
      })
    }
  }
  return applyEdits(code, edits)
}

/** esbuild starts the code of each input with a comment that names it. */
export function sectionsOf(code: string, inputs: string[]): { start: number; input: string }[] {
  const known = new Set(inputs)
  const sections = [...code.matchAll(/\/\/ (?<=(?:^|\n)...)(.+)/g)]
    .filter(([, input]) => known.has(input))
    .map((match) => ({ start: match.index, input: match[1] }))
  if (sections.length === 0) throw unexpectedOutput('the comments that name its inputs')
  return sections
}

/** Undefined unless the reference names a file, or is a template for files in a folder. */
function rebase(reference: string, from: string, to: string): string | undefined {
  const isTemplate = /^\.\.?\/.*\$\{/.test(reference)
  const fixed = isTemplate
    ? reference.slice(0, reference.lastIndexOf('/', reference.indexOf('${')) + 1)
    : reference.replace(/[?#].*/, '')
  const target = path.posix.join(from, fixed)
  if (fixed[0] === '/' || !(isTemplate ? isDirectory(target) : isFile(target))) return undefined
  const relative = path.posix.relative(to, target) + (isTemplate ? '/' : '')
  return /["`$\\%#?]/.test(relative) ? undefined : relative + reference.slice(fixed.length)
}
