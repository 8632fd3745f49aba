/** Runs the same plugins and options on Rolldown, which has CommonJS and a minifier of its own. */
import type * as Rollup from 'rollup'
import type { BuildEnvironment, ResolvedConfig } from '../../../api/plugin-api.ts'
import { ProjectError } from '../../../base/diagnostics.ts'
import { importPeer } from '../../../base/peer.ts'
import { andThen } from '../../../base/promises.ts'
import type { Handler } from '../../../container/hooks.ts'
import { moduleTypeOf } from '../../../container/module-types.ts'
import { wrapHooks, type BundlerHook } from '../../../container/rollup-adapter.ts'
import { finishesNatively, type Bundler } from '../bundler.ts'
import { rolldownDefinesOf } from '../../define.ts'
import { INTEROP_IMPORTS } from '../../../syntax/commonjs-interop.ts'
import { externalRequiresPlugin } from './external-requires.ts'
import { createListedChunks } from './listed-chunks.ts'
import { leavePlainSources } from './plain-sources.ts'

interface Rolldown {
  rolldown(options: object): Promise<Rollup.RollupBuild>
}

/** Plugins have turned these into JavaScript by the time Rolldown parses them. */
const COMPILED_EXTENSIONS = ['.ts', '.mts', '.cts', '.tsx', '.jsx', '.json', '.css', '.txt']

export async function loadRolldown(config: BuildEnvironment['config']): Promise<Bundler> {
  const { rolldown } = await importPeer<Rolldown>(
    'rolldown',
    config.root,
    'build.bundler: "rolldown"',
  )
  const listed = createListedChunks()
  const plainSources = new Map<string, string>()
  const toInput = (options: Rollup.RollupOptions): object =>
    inputOptionsOf(
      options,
      [listed.plugin, interopPlugin(), externalRequiresPlugin()],
      config,
      plainSources,
    )
  const toOutput = (output: Rollup.OutputOptions): Rollup.OutputOptions =>
    outputOptionsOf({ ...output, manualChunks: listed.toFunction(output.manualChunks) }, config)
  return {
    async bundle(options) {
      plainSources.clear()
      const bundle = await rolldown(toInput(options))
      return {
        write: (output) => bundle.write(toOutput(output)),
        generate: (output) => bundle.generate(toOutput(output)),
        close: () => bundle.close(),
        get watchFiles() {
          return bundle.watchFiles
        },
      } as Rollup.RollupBuild
    },
    fitOptions: (options) => options,
    withScriptUrl(options, code) {
      const { transform } = options as { transform?: { define?: object } }
      const define = { 'import.meta.url': code, ...transform?.define }
      return { ...options, transform: { ...transform, define } }
    },
    sourceOf: (id) => plainSources.get(id),
  }
}

function inputOptionsOf(
  options: Rollup.RollupOptions,
  extraPlugins: Rollup.Plugin[],
  config: BuildEnvironment['config'],
  plainSources: Map<string, string>,
): object {
  const { cache: _, output: __, ...passed } = options
  const own = options as Record<string, object | undefined>
  const { root, build } = config
  const plugins = (options.plugins as Rollup.Plugin[]).map((plugin) => wrapHooks(plugin, adapt))
  const transformsOwnWay = Object.keys(own.transform ?? {}).some((key) => key !== 'define')
  const compilesOwnWay = own.moduleTypes ?? own.tsconfig ?? transformsOwnWay
  const plain = compilesOwnWay ? undefined : leavePlainSources(plugins, config, plainSources)
  return {
    cwd: root,
    platform: build.ssr && config.ssr.target === 'node' ? 'node' : 'neutral',
    tsconfig: false,
    ...passed,
    plugins: [...(plain?.plugins ?? plugins), ...extraPlugins],
    moduleTypes: {
      ...Object.fromEntries(COMPILED_EXTENSIONS.map((extension) => [extension, 'js'])),
      ...own.moduleTypes,
    },
    transform: {
      target: (finishesNatively(config) && build.target) || undefined,
      ...plain?.options,
      ...own.transform,
      define: { ...rolldownDefinesOf(config), ...(own.transform as { define?: object })?.define },
    },
    checks: { pluginTimings: false, ...own.checks },
  }
}

function outputOptionsOf(
  options: Rollup.OutputOptions,
  config: ResolvedConfig,
): Rollup.OutputOptions {
  const {
    inlineDynamicImports,
    hoistTransitiveImports: _,
    importAttributesKey: __,
    ...passed
  } = options
  if (/^(?:system|amd)/.test(options.format ?? '')) {
    throw new ProjectError(
      'INVALID_OPTION',
      `Rolldown has no ${options.format} format. Set build.bundler to "rollup".`,
    )
  }
  const { minify, lib } = config.build
  // Without whitespace there are no pure annotations, which a library's users need to shake it.
  const minifier = lib && options.format === 'es' ? { codegen: false } : true
  return {
    minify: minify === 'esbuild' && finishesNatively(config) ? minifier : 'dce-only',
    ...(inlineDynamicImports && { codeSplitting: false }),
    ...passed,
  } as Rollup.OutputOptions
}

function adapt(name: BundlerHook, handler: Handler): Handler {
  if (name === 'resolveId') {
    // Resolvers learn of a `require` as @rollup/plugin-commonjs tells it.
    return function (source, importer, given) {
      const options = given as { kind?: string; custom?: object }
      if (options.kind !== 'require-call') return handler.call(this, source, importer, options)
      const custom = { ...options.custom, 'node-resolve': { isRequire: true } }
      return handler.call(this, source, importer, { ...options, custom })
    }
  }
  if (name !== 'load' && name !== 'transform') return handler
  return function (...args) {
    const id = args[name === 'load' ? 0 : 1] as string
    return andThen(handler.apply(this, args), (result) => withTypeForRolldown(result, id))
  }
}

/** Our plugins compile stylesheets and what an id shows, and a `moduleType` for those would outlast them. */
function withTypeForRolldown(result: unknown, id: string): unknown {
  const { moduleType } = Object(result) as { moduleType?: string }
  const isOurs = moduleType === 'css' || moduleType === moduleTypeOf(id)
  return isOurs ? { ...(result as object), moduleType: 'js' } : result
}

/** Rolldown's own rule for a default import depends on the importer's kind. Ours does not. */
function interopPlugin(): Rollup.Plugin {
  return {
    name: 'subito:commonjs-interop',
    transform: {
      filter: { id: /^.rolldown\/runtime\.js$/ },
      handler(code) {
        const ours = `export var __toESM = (exports) => ${INTEROP_IMPORTS}(exports);\nvar __unusedToESM =`
        const changed = code.replace(/export var __toESM =/, () => ours)
        if (changed === code) this.warn('This Rolldown keeps its own rule for importing CommonJS.')
        return { code: changed, map: null }
      },
    },
  }
}
