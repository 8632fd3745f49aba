/** `import Worker from './a.js?worker'`, and what a worker's own script needs in dev. */
import { ENV_URL, hasQuery, removeQuery, toBrowserUrl } from '../../../shared/urls.ts'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { displayPath } from '../../base/paths.ts'
import { lexModule } from '../../syntax/imports.ts'
import { editScript, prependLines, toHookResult } from '../script/output.ts'
import { WORKER_PLUGIN_NAME, type WorkerFiles } from './worker-files.ts'

const WORKER_PARAMETERS = /^(?:(?:shared)?worker|inline|url)=?$/

export function workerImportPlugin(config: ResolvedConfig, files: WorkerFiles): Plugin {
  return {
    name: WORKER_PLUGIN_NAME,
    api: { ancestors: files.ancestors },
    buildStart: files.clear,
    load: {
      filter: { id: /\?(?:.*&)?(?:shared)?worker=?(?:&|$)/ },
      async handler(id) {
        const script = removeQuery(id, WORKER_PARAMETERS)
        const isBuild = config.command === 'build'
        const constructor = hasQuery(id, 'sharedworker') ? 'SharedWorker' : 'Worker'
        const type = isBuild && config.worker.format === 'iife' ? 'classic' : 'module'
        const start = (url: string): string =>
          `new ${constructor}(${url}, { ...options, type: "${type}" })`
        const asksInline = isBuild && hasQuery(id, 'inline')
        if (asksInline && constructor === 'SharedWorker') {
          this.warn(
            `${displayPath(script, config.root)} stays a file of its own. Pages cannot share a worker from a blob, and Chromium refuses one from a data URL. Remove &inline.`,
          )
        }
        let code: string
        if (hasQuery(id, 'url')) {
          code = `export default ${await files.urlCode(this, script, type)};`
        } else if (asksInline && constructor === 'Worker') {
          code = inlineWorkerCode(await files.inlineSource(this, script), start)
        } else code = constructorCode(`return ${start(await files.urlCode(this, script, type))};`)
        return { code, map: { mappings: '' } }
      },
    },
    transform: {
      filter: { id: /\?(?:.*&)?worker_file&/ },
      async handler(code, id) {
        const isModule = hasQuery(id, 'type=ignore')
          ? (await lexModule(code, id)).hasModuleSyntax
          : hasQuery(id, 'type=module')
        // TypeScript marks a file whose imports were all types, which a classic script cannot parse.
        const marker = isModule ? null : /^export \{\};$/m.exec(code)
        const edits = marker
          ? [{ start: marker.index, end: marker.index + marker[0].length, text: '' }]
          : []
        const setUp = isModule ? `import "${ENV_URL}";` : classicSetUp(code, config.base)
        return toHookResult(prependLines(setUp, editScript(code, edits, id)))
      },
    },
    generateBundle(_options, bundle) {
      files.emitOthers(this, bundle)
    },
  }
}

/** Loads the `define` globals. A worker of unknown type may be a module, where this call throws. */
function classicSetUp(code: string, base: string): string {
  const directive = /^(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*["']use strict["']/.test(code)
  const load = `try { importScripts(${JSON.stringify(toBrowserUrl(ENV_URL, base))}); } catch {}`
  return directive ? `"use strict"; ${load}` : load
}

/** The lower-case name keeps React Refresh from taking it for a component. */
function constructorCode(body: string): string {
  return `export default function createWorker(options) {\n  ${body}\n}\n`
}

/** A blob keeps the page's origin. All instances use one, so it is never revoked. */
function inlineWorkerCode(source: string, start: (url: string) => string): string {
  const body = `try {
    url ||= URL.createObjectURL(new Blob([source], { type: "text/javascript;charset=utf-8" }));
    return ${start('url')};
  } catch {
    return ${start('"data:text/javascript;charset=utf-8," + encodeURIComponent(source)')};
  }`
  return `const source = ${JSON.stringify(source)};\nlet url;\n${constructorCode(body)}`
}
