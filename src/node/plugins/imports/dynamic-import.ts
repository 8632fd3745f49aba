import path from 'node:path'
import type * as ESTree from 'estree'
import type { TransformPluginContext } from 'rollup'
import { splitQuery, withoutQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { createFilter } from '../../base/filter.ts'
import { lazy } from '../../base/lazy.ts'
import { isBareSpecifier } from '../../base/module-url.ts'
import { isAbsolutePath, relativePath } from '../../base/paths.ts'
import { lexModule } from '../../syntax/imports.ts'
import { parseInHook } from '../../syntax/native/calls.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import { resolvePattern } from './resolve-pattern.ts'

/**
 * `skip` is the length of the template's folder, which the keys of `modules` leave out. Vite leaves
 * strings joined by `+` to the browser, so for those a name that matches no file still goes there.
 */
const HELPER = `
function __importByName(modules, skip, isSum, specifier) {
  const load = modules["./" + specifier.slice(skip).split("?")[0]];
  return load ? load() : isSum ? import(/* @vite-ignore */ specifier) : Promise.reject(new Error("Unknown variable dynamic import: " + specifier + ". A variable stands for one file or folder name."));
}
`

const SUM_START = /^(?:'[^\n']*'|"[^\n"]*"|`[^`]*`)\s*\+/

/** Turns an import of a name with variables into a choice among `import.meta.glob`'s files. */
export function dynamicImportPlugin(config: ResolvedConfig): Plugin {
  const isIncluded = lazy(() => {
    const { include, exclude = /\/node_modules\// } = config.build.dynamicImportVarsOptions
    return createFilter(include, exclude)
  })

  return {
    name: 'vite:dynamic-import-vars',
    transform: {
      filter: {
        code: /\bimport\s*\(\s*(?:(?:\/\*[^]*?\*\/|\/\/.*\n)\s*)?(?:`|["'][^\n"']*["']\s*\+)/,
      },
      async handler(code, id) {
        if (!isIncluded()(id) || !isAbsolutePath(id)) return undefined
        const edits: TextEdit[] = []
        for (const site of (await lexModule(code, id)).imports) {
          if (site.type !== 'dynamic' || site.phase) continue
          if (code.slice(site.importStart, site.start).includes('@vite-ignore')) continue
          const argument = code.slice(site.start, site.end)
          const isSum = SUM_START.test(argument)
          const template = isSum ? await templateOfSum(this, argument) : site.glob && site.specifier
          if (!template) continue
          const fault = faultOf(template)
          if (fault) {
            const message = `The import of ${argument} cannot be bundled: ${fault} To leave it to the browser, put /* @vite-ignore */ before it.`
            if (config.build.dynamicImportVarsOptions.warnOnError === false)
              this.error(message, site.start)
            this.warn(message, site.start)
            continue
          }
          const leading = await leadingArguments(this, template, id)
          if (!leading) continue
          const text = `__importByName(${leading}, ${isSum}, `
          edits.push({ start: site.importStart, end: site.dynamicStart + 1, text })
        }
        if (edits.length === 0) return undefined
        edits.push({ start: code.length, end: code.length, text: HELPER })
        return toHookResult(editScript(code, edits, id))
      },
    },
  }
}

/** `'./a/' + x + '.js'` as `./a/*.js`. */
async function templateOfSum(
  context: TransformPluginContext,
  argument: string,
): Promise<string | undefined> {
  const [statement] = (await parseInHook(context, `(${argument}\n)`)).body
  if (statement.type !== 'ExpressionStatement') return undefined
  let template = ''
  let node = statement.expression as ESTree.Node
  for (; node.type === 'BinaryExpression' && node.operator === '+'; node = node.left) {
    template = templateOfTerm(node.right) + template
  }
  return templateOfTerm(node) + template
}

function templateOfTerm(node: ESTree.Node): string {
  if (node.type === 'Literal') return String(node.value)
  return node.type === 'TemplateLiteral'
    ? node.quasis.map(({ value }) => value.cooked).join('*')
    : '*'
}

/** The rules keep a build from taking in more files than were meant. `*` marks each variable. */
function faultOf(template: string): string | undefined {
  const target = withoutQuery(template)
  if (!/^\.\.?\/.*\*/.test(target)) return undefined
  if (!/\.\w+$/.test(target)) return 'it must end in a file extension.'
  if (/^\.\/\*+\.\w+$/.test(target)) {
    return 'it would match every file of this folder. Add a prefix, or move the files to a folder of their own.'
  }
  return undefined
}

/** Undefined for an import that is not of the project's files, or has a variable in its query. */
async function leadingArguments(
  context: TransformPluginContext,
  template: string,
  id: string,
): Promise<string | undefined> {
  const [target, query] = splitQuery(template)
  if (!target.includes('*') || query.includes('*')) return undefined
  const skip = target.lastIndexOf('/', target.indexOf('*')) + 1
  const rest = target.slice(skip)
  let base = target.slice(0, skip)
  if (!/^\.\.?\//.test(base)) {
    const mayBeAlias = skip > 0 && (isBareSpecifier(base) || /^[#$~]|^\/[@#]/.test(base))
    const resolved = mayBeAlias ? await resolvePattern(context, target, id) : undefined
    if (!resolved?.endsWith(rest)) return undefined
    const folder = resolved.slice(0, -rest.length)
    base = `./${relativePath(path.dirname(withoutQuery(id)), folder)}`
  }
  const pattern = `./${rest.replace(/\*+/g, '*').replace(/[!()+@[\]{|}]/g, '\\$&')}`
  return `import.meta.glob(${JSON.stringify(pattern)}, ${JSON.stringify({ base, query })}), ${skip}`
}
