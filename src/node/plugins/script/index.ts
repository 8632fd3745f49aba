import { inspect } from 'node:util'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { lazy } from '../../base/lazy.ts'
import { NO_MEMO } from '../../base/memo.ts'
import { isFile } from '../../base/paths.ts'
import { asPureBuiltIn } from '../../container/hook-store.ts'
import { warmUpParsers } from '../../syntax/native/calls.ts'
import { filteredOnRolldown } from '../build/bundler.ts'
import { prependLines, toHookResult, type HookResult, type ScriptOutput } from './output.ts'
import { createProjectTsconfigs, SCRIPT_PLUGIN_NAME } from './project-tsconfigs.ts'
import { compileScript, mapOfOnePass } from './compile.ts'
import { createSelector, type Selected, type Selector } from './selection.ts'

/** Compiles TypeScript and JSX, one file at a time. */
export function scriptPlugin(config: ResolvedConfig, memo = NO_MEMO): Plugin {
  const tsconfigs = createProjectTsconfigs(config)
  const selector = lazy(() => createSelector(config, tsconfigs))
  const select: Selector = (...given) => selector()(...given)

  const digests = new WeakMap<Selected, string>()
  const options = lazy(() =>
    shortHash(
      inspect([config.oxc, config.esbuild], {
        depth: null,
        maxArrayLength: null,
        maxStringLength: null,
      }),
    ),
  )
  /** A file's own text can add only Fast Refresh to its settings, by rules that the options give. */
  function settingsOf(id: string): string {
    const selected = select(id, '', false)
    if (selected && !digests.has(selected))
      digests.set(selected, shortHash(JSON.stringify([selected.settings, selected.jsxInject])))
    return options() + (selected ? digests.get(selected) : '')
  }

  function mapOf(id: string, source: string): unknown {
    const { settings, jsxInject } = select(id, source, false)!
    return mapOfOnePass(source, id, settings, jsxInject)
  }

  const plugin: Plugin = {
    name: SCRIPT_PLUGIN_NAME,
    api: { tsconfigs, select },
    configureServer(server) {
      tsconfigs.serve(server)
      // Where the first module is likely to need the compiler, it starts beside the server.
      if (
        (config.oxc && config.oxc.jsx) ||
        (config.esbuild && config.esbuild.jsx) ||
        isFile(`${config.root}/tsconfig.json`)
      )
        warmUpParsers()
      server.middlewares.use(function checkTsconfigs(request, _response, next) {
        if (request.headers.accept?.includes('text/html')) tsconfigs.checkDisk()
        next()
      })
    },
    watchChange: (file) => tsconfigs.onChange(file),
    // No hook filter: `include` may name any file, with or without its query.
    transform(code, id, options) {
      const selected = select(id, code, options?.ssr ?? false)
      if (!selected) return undefined
      const { tsconfig, settings, jsxInject } = selected
      if (config.command === 'build' && config.build.watch) {
        for (const file of tsconfig?.sources ?? []) this.addWatchFile(file)
      }
      const finish = (output: ScriptOutput): HookResult =>
        toHookResult(jsxInject ? prependLines(`${jsxInject};`, output) : output)
      return compileScript(code, id, settings, jsxInject, memo).then(finish)
    },
  }
  return filteredOnRolldown(
    asPureBuiltIn(plugin, { settingsOf, mapOf }),
    'transform',
    ({ oxc, esbuild }) => {
      const isCustom = [oxc, esbuild].some((own) => own && own.include)
      return { id: isCustom ? /./ : /\.(?:[cm]?ts|[jt]sx)(?:$|\?)/ }
    },
  )
}
