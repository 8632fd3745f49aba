import { hasQuery } from '../../shared/urls.ts'
import type { PartialEnvironment, Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { isCSSRequest, isHtmlRequest } from '../base/file-kinds.ts'
import { lazyImport } from '../base/lazy-import.ts'
import { isInside } from '../base/paths.ts'
import { escapeRegExp } from '../base/text.ts'
import { bundlerOf } from '../compat/bundlers.ts'
import { envEntries, globalDefines, nodeEnvCode, objectCode } from '../config/defines.ts'
import { asPureBuiltIn } from '../container/hook-store.ts'
import { isIdentifierName } from '../syntax/names.ts'
import { filteredOnRolldown } from './build/bundler.ts'
import { editScript, toHookResult, type HookResult } from './script/output.ts'

const ENV = 'import.meta.env'
const PROCESS_ENVS = ['process.env', 'global.process.env', 'globalThis.process.env']
/** Not as a member of something else, and not where it is assigned to. */
const NODE_ENV =
  /(?<![\w$]|[^.]\.)(?:global(?:This)?\.)?process\??\.env\??\.NODE_ENV\b(?!\s*(?:\|\||&&|\?\?)?=[^=])/g

type EnvironmentConfig = PartialEnvironment['config']

interface Replacements {
  define: Record<string, string>
  /** Finds text that may be one of the keys. The compiler tells which of it is code. */
  pattern: RegExp
  /** The code of the whole `import.meta.env`, where it is replaced. */
  env?: string
}

/**
 * Replaces `define` keys, `process.env` and `import.meta.env`. In dev, the pipeline gives modules a
 * real `import.meta.env`, and the browser gets `define` as globals.
 */
export function definePlugin(config: ResolvedConfig): Plugin {
  const withReplacer = lazyImport(() => import('./script/replace-constants.ts'))
  // By environment. Frameworks change `define` between two builds.
  const cache = new Map<string, Replacements | undefined>()

  const plugin: Plugin = {
    name: 'vite:define',
    buildStart() {
      cache.delete(this.environment.name)
    },
    // No hook filter: the keys differ between environments.
    transform(code, id) {
      const { name, config: own } = this.environment
      // A classic script has no `import.meta` that the pipeline could fill.
      const isClassic = hasQuery(id, 'type=classic') && hasQuery(id, 'worker_file')
      if (config.command === 'serve' && own.consumer === 'client' && !isClassic) return undefined
      const key = isClassic ? 'classic worker' : name
      if (!cache.has(key)) cache.set(key, replacementsFor(own, isClassic))
      const replacements = cache.get(key)
      if (!replacements?.pattern.test(code) || !isScript(id)) return undefined
      return withReplacer(({ replaceConstants }) =>
        replaceConstants(code, id, replacements.define, replacements.env).then(toHookResult),
      )
    },
  }
  // It leaves the browser's modules alone in dev, and only those are stored whole.
  return filteredOnRolldown(asPureBuiltIn(plugin, { settingsOf: () => '' }), 'transform', (own) => {
    const code = replacementsFor(own, false)?.pattern
    return code && { code }
  })
}

/**
 * Replaces `process.env.NODE_ENV` for the browser in dev. Older Vitests find it by its name, and
 * call it with `ssr` to turn it off.
 */
export function nodeEnvPlugin(config: ResolvedConfig): Plugin {
  return {
    name: 'vite:client-inject',
    transform: {
      filter: { code: 'NODE_ENV' },
      handler(code, id, options) {
        const own = this.environment.config
        const isKept = options?.ssr || own.keepProcessEnv || isInside(config.cacheDir, id)
        return !isKept && isScript(id) ? replaceNodeEnv(code, id, nodeEnvCode(own)) : undefined
      },
    },
  }
}

function isScript(id: string): boolean {
  return !isCSSRequest(id) && !isHtmlRequest(id) && !id.endsWith('.json')
}

/** Edits the text. oxc would also fold variables away, which a debugger then could not show. */
async function replaceNodeEnv(
  code: string,
  id: string,
  text: string,
): Promise<HookResult | undefined> {
  const { stripLiteral } = await import('strip-literal')
  const edits = [...stripLiteral(code).matchAll(NODE_ENV)].map(({ 0: found, index }) => ({
    start: index,
    end: index + found.length,
    text,
  }))
  return edits.length > 0 ? toHookResult(editScript(code, edits, id)) : undefined
}

function processEnvDefines(config: EnvironmentConfig): Record<string, string> {
  // A library leaves `process.env` to the app that bundles it.
  if (config.keepProcessEnv || (config.command === 'build' && config.build.lib)) return {}
  return Object.fromEntries(
    PROCESS_ENVS.flatMap((name) => [
      [name, '{}'],
      [`${name}.NODE_ENV`, nodeEnvCode(config)],
    ]),
  )
}

/**
 * Hundreds of packages' files read `process.env`, and Rolldown can replace it as it parses them.
 * Undefined where an entry of `define` may concern it too, since that needs one pass for both.
 */
export function rolldownDefinesOf(config: EnvironmentConfig): Record<string, string> | undefined {
  const mayOverlap = Object.entries(globalDefines(config.define)).some(
    ([key, code]) => /^(?:process|global)/.test(key) || /\b(?:process|global)/.test(code),
  )
  const isNative = config.command === 'build' && bundlerOf(config).replacesDefines && !mayOverlap
  return isNative ? processEnvDefines(config) : undefined
}

function replacementsFor(config: EnvironmentConfig, isClassic: boolean): Replacements | undefined {
  const isBuild = config.command === 'build'
  const define = {
    ...(!rolldownDefinesOf(config) && processEnvDefines(config)),
    ...globalDefines(config.define),
  }
  const keys = Object.keys(define)

  const env = isBuild || isClassic ? envEntries(config) : undefined
  if (env) {
    keys.push(ENV, 'import.meta.hot')
    define['import.meta.hot'] ??= 'undefined'
    if (!(ENV in define)) define[`${ENV}.*`] = 'undefined'
    for (const [name, code] of Object.entries(env)) {
      if (isIdentifierName(name)) define[`${ENV}.${name}`] = code
    }
  }
  if (keys.length === 0) return undefined
  // What follows the second name may be written in brackets, so the search stops there.
  const starts = keys.map((key) =>
    key.split('.', key.startsWith('import.') ? 3 : 2).map(escapeRegExp),
  )
  const pattern = new RegExp(
    [...new Set(starts.map((names) => names.join('\\s*\\??\\.\\s*')))].join('|'),
  )
  return { define, pattern, env: env && objectCode(env) }
}
