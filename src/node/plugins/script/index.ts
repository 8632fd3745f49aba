import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { shortHash } from '../../base/hash.ts'
import { lazyImport } from '../../base/lazy-import.ts'
import { lazy } from '../../base/lazy.ts'
import { NO_MEMO, type Memo } from '../../base/memo.ts'
import { isFile } from '../../base/paths.ts'
import { warmUpParsers } from '../../syntax/native/calls.ts'
import { filteredOnRolldown } from '../build/bundler.ts'
import { prependLines, toHookResult, type HookResult, type ScriptOutput } from './output.ts'
import { createProjectTsconfigs, SCRIPT_PLUGIN_NAME } from './project-tsconfigs.ts'
import { CompiledAhead, type CompileAhead } from './ahead.ts'
import { createSelector, type Selected, type Selector } from './selection.ts'

/** Compiles TypeScript and JSX, one file at a time. */
export function scriptPlugin(
  config: ResolvedConfig,
  memoOf = (_environment: string): Memo => NO_MEMO,
): Plugin {
  const tsconfigs = createProjectTsconfigs(config.root)
  const selector = lazy(() => createSelector(config, tsconfigs))
  const select: Selector = (...given) => selector()(...given)
  const withCompiler = lazyImport(() => import('./compile.ts'))

  const ahead = new CompiledAhead()

  function compile(
    code: string,
    id: string,
    selected: Selected,
    memo: Memo,
  ): Promise<ScriptOutput> {
    const { settings, jsxInject } = selected
    return Promise.resolve(
      withCompiler(({ compileScript }) => compileScript(code, id, settings, jsxInject, memo)),
    )
  }

  const compileAhead: CompileAhead = (file, { name, config: { consumer } }) =>
    ahead.start(file, (code) => {
      const selected = select(file, code, consumer === 'server')
      return selected && { selected, output: compile(code, file, selected, memoOf(name)) }
    })

  const digests = new WeakMap<Selected, string>()
  function settingsOf(id: string): string {
    const selected = select(id, '', false)
    if (selected && !digests.has(selected))
      digests.set(selected, shortHash(JSON.stringify([selected.settings, selected.jsxInject])))
    return selected ? digests.get(selected)! : ''
  }

  const plugin: Plugin = {
    name: SCRIPT_PLUGIN_NAME,
    api: { tsconfigs, compileAhead, settingsOf, select },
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
      const { tsconfig, jsxInject } = selected
      if (config.command === 'build' && config.build.watch) {
        for (const file of tsconfig?.sources ?? []) this.addWatchFile(file)
      }
      const finish = (output: ScriptOutput): HookResult =>
        toHookResult(jsxInject ? prependLines(`${jsxInject};`, output) : output)
      const memo = this?.environment ? memoOf(this.environment.name) : NO_MEMO
      return (ahead.take(id, code, selected) ?? compile(code, id, selected, memo)).then(finish)
    },
  }
  return filteredOnRolldown(plugin, 'transform', ({ oxc, esbuild }) => {
    const isCustom = [oxc, esbuild].some((own) => own && own.include)
    return { id: isCustom ? /./ : /\.(?:[cm]?ts|[jt]sx)(?:$|\?)/ }
  })
}
