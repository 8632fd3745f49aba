import path from 'node:path'
import type { TransformPluginContext } from 'rollup'
import { splitQuery, withoutQuery } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { createFilter } from '../../base/filter.ts'
import { lazy } from '../../base/lazy.ts'
import { isBareSpecifier } from '../../base/module-url.ts'
import { isAbsolutePath, normalizePath } from '../../base/paths.ts'
import { lexModule } from '../../syntax/imports.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import { resolvePattern } from './resolve-pattern.ts'

/** `skip` is the length of the template's folder, which the keys of `modules` leave out. */
const HELPER = `
function __importByName(modules, skip, specifier) {
  const load = modules["./" + specifier.slice(skip).split("?")[0]];
  return load ? load() : Promise.reject(new Error("Unknown variable dynamic import: " + specifier + ". A variable stands for one file or folder name."));
}
`

/** Turns an import of a template with variables into a choice among `import.meta.glob`'s files. */
export function dynamicImportPlugin(config: ResolvedConfig): Plugin {
  const isIncluded = lazy(() => {
    const { include, exclude = /\/node_modules\// } = config.build.dynamicImportVarsOptions
    return createFilter(include, exclude)
  })

  return {
    name: 'vite:dynamic-import-vars',
    transform: {
      filter: { code: /\bimport\s*\(\s*(?:(?:\/\*[^]*?\*\/|\/\/.*\n)\s*)?`/ },
      async handler(code, id) {
        if (!isIncluded()(id) || !isAbsolutePath(id)) return undefined
        const edits: TextEdit[] = []
        for (const site of (await lexModule(code, id)).imports) {
          if (site.type !== 'dynamic' || !site.glob || site.phase) continue
          if (code.slice(site.importStart, site.start).includes('@vite-ignore')) continue
          const fault = faultOf(site.specifier!)
          if (fault) {
            const message = `The import of ${code.slice(site.start, site.end)} cannot be bundled: ${fault} To leave it to the browser, put /* @vite-ignore */ before it.`
            if (config.build.dynamicImportVarsOptions.warnOnError === false)
              this.error(message, site.start)
            this.warn(message, site.start)
            continue
          }
          const leading = await leadingArguments(this, site.specifier!, id)
          if (!leading) continue
          const text = `__importByName(${leading}, `
          edits.push({ start: site.importStart, end: site.dynamicStart + 1, text })
        }
        if (edits.length === 0) return undefined
        edits.push({ start: code.length, end: code.length, text: HELPER })
        return toHookResult(editScript(code, edits, id))
      },
    },
  }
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
    base = `./${normalizePath(path.relative(path.dirname(withoutQuery(id)), folder))}`
  }
  const pattern = `./${rest.replace(/\*+/g, '*').replace(/[!()+@[\]{|}]/g, '\\$&')}`
  return `import.meta.glob(${JSON.stringify(pattern)}, ${JSON.stringify({ base, query })}), ${skip}`
}
