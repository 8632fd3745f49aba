/** `new Worker(new URL('./a.js', import.meta.url))`. */
import path from 'node:path'
import type * as ESTree from 'estree'
import type { TransformPluginContext } from 'rollup'
import { withoutQuery } from '../../../shared/urls.ts'
import type { Plugin } from '../../api/plugin-api.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { isAbsolutePath, isFile, isInNodeModules } from '../../base/paths.ts'
import { isLocalReference, splitReference } from '../../base/url-reference.ts'
import type { Assets } from '../../output/assets.ts'
import { dottedName, literalValue, propertyName, visitNodes } from '../../syntax/syntax-tree.ts'
import type { Located } from '../../syntax/syntax-tree.ts'
import { parseInHook } from '../../syntax/native/calls.ts'
import type { TextEdit } from '../../syntax/text-edits.ts'
import { editScript, toHookResult } from '../script/output.ts'
import type { WorkerFiles, WorkerType } from './worker-files.ts'

interface WorkerSite {
  url: string
  type: WorkerType
  /** The place of the URL's string. */
  start: number
  end: number
}

export function workerUrlPlugin(files: WorkerFiles, assets: Assets): Plugin {
  // A rebuild has to bundle and emit these modules' workers again.
  const hosts = new Set<string>()

  async function urlCode(
    context: TransformPluginContext,
    site: WorkerSite,
    id: string,
  ): Promise<string | undefined> {
    const [target, postfix] = splitReference(site.url)
    if (assets.publicFileOf(target)) return JSON.stringify(assets.publicUrlOf(target, postfix))
    // As a URL, `a.js` lies beside the module. Failing that, it may be an alias or a package.
    const beside = path.posix.join(path.posix.dirname(withoutQuery(id)), target)
    const isBeside = target[0] !== '/' && isAbsolutePath(beside) && isFile(beside)
    const file = isBeside ? beside : withoutQuery((await context.resolve(target, id))?.id ?? '')
    if (!file || (isAbsolutePath(file) && !isFile(file))) return undefined
    if (isAbsolutePath(file)) assets.admit(file)
    return files.urlCode(context, file + postfix.replace(/#.*/s, ''), site.type)
  }

  return {
    name: 'vite:worker-import-meta-url',
    applyToEnvironment: ({ config }) => config.consumer === 'client',
    shouldTransformCachedModule: ({ id }) => hosts.has(id) || null,
    transform: {
      filter: { code: /Worker\s*\(\s*(?:\/\*.*?\*\/\s*)?new\s+URL\b/ },
      async handler(code, id) {
        if (!code.includes('import.meta.url')) return undefined
        const edits: TextEdit[] = []
        for (const site of findWorkerSites(await parseInHook(this, code), code)) {
          const text = await urlCode(this, site, id)
          if (text) {
            // The comment keeps the asset plugin from taking the URL for its own.
            edits.push({ start: site.start, end: site.end, text: `/* @vite-ignore */ ${text}` })
            continue
          }
          const message = `The worker "${site.url}" was not found. If it only exists at run time, put /* @vite-ignore */ before its name.`
          const error = new ProjectError('UNRESOLVED_WORKER', message, {
            file: id,
            source: code,
            at: site.start,
          })
          // A package may name a file that its user never asks for.
          if (!isInNodeModules(id)) throw error
          this.warn(message, site.start)
        }
        if (edits.length === 0) return undefined
        hosts.add(id)
        return toHookResult(editScript(code, edits, id))
      },
    },
  }
}

function findWorkerSites(tree: object, code: string): WorkerSite[] {
  const sites: WorkerSite[] = []
  visitNodes(tree, (node) => {
    if (node.type !== 'NewExpression') return
    if (!/^(?:(?:window|self|globalThis)\.)?(?:Shared)?Worker$/.test(dottedName(node.callee)))
      return
    const [location, options] = node.arguments as Located[]
    if (location?.type !== 'NewExpression' || dottedName(location.callee) !== 'URL') return
    const [name, base] = location.arguments as Located[]
    const url = literalValue(name)
    if (typeof url !== 'string' || dottedName(base) !== 'import.meta.url') return
    if (!isLocalReference(url) || code.slice(location.start, name.start).includes('@vite-ignore'))
      return
    sites.push({ url, type: typeOf(options), start: name.start, end: name.end })
  })
  return sites.sort((a, b) => a.start - b.start)
}

function typeOf(options: ESTree.Node | undefined): WorkerType {
  if (!options || typeof literalValue(options) === 'string') return 'classic'
  if (options.type !== 'ObjectExpression') return 'ignore'
  // The last word on `type` counts, and a spread or a computed key may be one.
  const last = options.properties.findLast(
    (property) => (propertyName(property) ?? 'type') === 'type',
  )
  if (!last) return 'classic'
  const type = last.type === 'Property' && propertyName(last) ? literalValue(last.value) : undefined
  return type === 'module' || type === 'classic' ? type : 'ignore'
}
