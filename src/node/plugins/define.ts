import { hasQuery } from '../../shared/urls.ts'
import type { PartialEnvironment, Plugin, ResolvedConfig } from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { isCSSRequest, isHtmlRequest } from '../base/file-kinds.ts'
import { lazyImport } from '../base/lazy-import.ts'
import { isInside } from '../base/paths.ts'
import { escapeRegExp } from '../base/text.ts'
import { envEntries, globalDefines, objectCode } from '../config/defines.ts'
import { prependLines, toHookResult, type ScriptOutput } from './script/output.ts'
import type { runOxc } from './script/oxc.ts'

const ENV = 'import.meta.env'
const ENV_BINDING = '__vite_import_meta_env__'
const PROCESS_ENVS = ['process.env', 'global.process.env', 'globalThis.process.env']

interface Replacements {
  define: Record<string, string>
  /** Finds text that may be one of the keys. The compiler tells which of it is code. */
  pattern: RegExp
  /** The code of the whole `import.meta.env`. */
  env: string
}

/**
 * Replaces `define` keys, `process.env` and `import.meta.env`. In dev, the pipeline gives modules a
 * real `import.meta.env`, and the browser gets `define` as globals.
 */
export function definePlugin(config: ResolvedConfig): Plugin {
  const withOxc = lazyImport(() => import('./script/oxc.ts'))
  // By environment. The config is final before the first module.
  const cache = new Map<string, Replacements | undefined>()

  return {
    name: 'vite:define',
    // No hook filter: the keys differ between environments.
    transform(code, id) {
      const { environment } = this
      // A classic script has no `import.meta` that the pipeline could fill.
      const isClassic = hasQuery(id, 'type=classic') && hasQuery(id, 'worker_file')
      const key = isClassic ? 'classic worker' : environment.name
      if (!cache.has(key)) cache.set(key, replacementsFor(environment.config, isClassic))
      const replacements = cache.get(key)
      if (!replacements?.pattern.test(code)) return undefined
      if (isCSSRequest(id) || isHtmlRequest(id) || id.endsWith('.json')) return undefined
      if (config.command === 'serve' && isInside(config.cacheDir, id)) return undefined
      return withOxc(({ runOxc }) => toHookResult(replace(runOxc, code, id, replacements)))
    },
  }
}

function replacementsFor(
  config: PartialEnvironment['config'],
  isClassic: boolean,
): Replacements | undefined {
  const isBuild = config.command === 'build'
  const ssr = config.consumer === 'server'
  const env = envEntries(config, ssr)
  const own = globalDefines(config.define)
  const define: Record<string, string> = {}

  // A library leaves `process.env` to the app that bundles it.
  if (!config.keepProcessEnv && !(isBuild && config.build.lib)) {
    const nodeEnv = JSON.stringify(process.env.NODE_ENV || config.mode)
    for (const name of PROCESS_ENVS) {
      if (isBuild || ssr) define[name] = '{}'
      define[`${name}.NODE_ENV`] = own['process.env.NODE_ENV'] ?? nodeEnv
    }
  }
  if (isBuild || isClassic) {
    define['import.meta.hot'] = 'undefined'
    for (const [name, code] of Object.entries(env)) {
      if (/^[a-z_$][\w$]*$/i.test(name)) define[`${ENV}.${name}`] = code
    }
    define[ENV] = ENV_BINDING
    if (!(ENV in own)) define[`${ENV}.*`] = 'undefined'
  }
  if (isBuild || ssr) Object.assign(define, own)

  const keys = Object.keys(define).filter((name) => !(name.startsWith(`${ENV}.`) && ENV in define))
  if (keys.length === 0) return undefined
  const source = keys.map((name) => name.split('.').map(escapeRegExp).join('\\s*\\??\\.\\s*'))
  return { define, pattern: new RegExp(source.join('|')), env: objectCode(env) }
}

function replace(
  run: typeof runOxc,
  code: string,
  id: string,
  { define, env }: Replacements,
): ScriptOutput {
  let output: ScriptOutput
  try {
    // Packages may still be CommonJS here, with syntax that a module forbids.
    output = run(code, id, { lang: 'jsx', jsx: 'preserve', sourceType: 'unambiguous', define })
  } catch (error) {
    throw findBadEntry(run, define) ?? error
  }
  if (!output.code.includes(ENV_BINDING)) return output
  return prependLines(`const ${ENV_BINDING} = ${env};`, output)
}

function findBadEntry(run: typeof runOxc, define: Record<string, string>): Error | undefined {
  for (const [key, code] of Object.entries(define)) {
    try {
      run('', 'define.js', { define: { [key]: code } })
    } catch {
      return new ProjectError(
        'INVALID_DEFINE',
        `define cannot replace ${JSON.stringify(key)} with: ${code}\n` +
          'A key is a name or names joined by dots. A value is code, so put text through JSON.stringify.',
      )
    }
  }
  return undefined
}
