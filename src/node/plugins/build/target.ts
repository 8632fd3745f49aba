import type { TransformFailure, TransformOptions, TransformResult } from 'esbuild'
import type { NormalizedOutputOptions } from 'rollup'
import type { Plugin, ResolvedConfig } from '../../api/plugin-api.ts'
import { codeFrame } from '../../base/code-frame.ts'
import { ProjectError } from '../../base/diagnostics.ts'
import { transform } from '../../base/esbuild.ts'
import type { Awaitable } from '../../base/promises.ts'
import { escapeRegExp } from '../../base/text.ts'
import { toArray } from '../../base/values.ts'
import { becomesLegacyScript } from '../../compat/legacy-plugin.ts'
import { minifyOnce } from '../../store/tools.ts'
import { esbuildPosition } from '../../syntax/compiler-errors.ts'
import { finishesNatively } from './bundler.ts'

/** The `esbuild` options that make sense for a whole chunk. The others were for source files. */
const CHUNK_OPTION =
  /^(?:charset|drop|dropLabels|pure|keepNames|legalComments|lineLimit|logOverride|ignoreAnnotations|treeShaking|reserveProps|mangle\w+)$/

/** Lowers each chunk's syntax to `build.target` and minifies it, in one pass through esbuild. */
export function targetPlugin(): Plugin {
  return {
    name: 'vite:esbuild-transpile',
    applyToEnvironment: ({ config }) => !finishesNatively(config),
    async renderChunk(code, chunk, output) {
      // Set by plugins that have lowered the chunk further than esbuild can.
      if ('__vite_skip_esbuild__' in output && output.__vite_skip_esbuild__) return null
      const { config } = this.environment
      const options = !becomesLegacyScript(config, chunk) && esbuildOptionsFor(config, output)
      if (!options) return null
      const run = (text: string, all: TransformOptions): Awaitable<TransformResult> =>
        minifyOnce(config, 'esbuild', [text, all], () => transform(text, all))
      try {
        // Without an export, a chunk that mentions `module` would be taken for CommonJS.
        const input = output.format === 'es' ? `${code}\nexport {}` : code
        let result = await run(input, options)
        const wrapper = wrapperForHelpers(code, result.code, output)
        if (wrapper) result = await run(code, { ...options, ...wrapper })
        return { code: result.code, map: result.map || null }
      } catch (error) {
        throw explain(error as TransformFailure, code, chunk.name)
      }
    },
  }
}

function esbuildOptionsFor(
  { build, esbuild }: ResolvedConfig,
  { format, sourcemap }: NormalizedOutputOptions,
): TransformOptions | undefined {
  const given = esbuild || {}
  const passed = Object.entries(given).filter(([name]) => CHUNK_OPTION.test(name))
  const minify = build.minify === 'esbuild'
  const target = build.target || 'esnext'
  if (!minify && target === 'esnext' && !given.drop && !given.pure) return undefined
  // Without whitespace there are no pure annotations, which a library's users need to shake it.
  const keepsWhitespace = Boolean(build.lib) && format === 'es'
  return {
    charset: 'utf8',
    treeShaking: minify,
    ...Object.fromEntries(passed),
    target,
    format: format === 'es' ? 'esm' : format === 'cjs' ? 'cjs' : undefined,
    supported: { ...alwaysSupported(toArray(target)), ...given.supported },
    minifyIdentifiers: minify && (given.minifyIdentifiers ?? true),
    minifySyntax: minify && (given.minifySyntax ?? true),
    minifyWhitespace: minify && !keepsWhitespace && (given.minifyWhitespace ?? true),
    sourcemap: Boolean(sourcemap),
    sourcesContent: false,
  }
}

function alwaysSupported(targets: string[]): Record<string, boolean> {
  // The output is modules whatever the target, and esbuild would turn the first two into
  // `require`. Attributes that are still here are for the browser, and an import fails without them.
  const features = { 'dynamic-import': true, 'import-meta': true, 'import-attributes': true }
  // esbuild cannot lower destructuring, yet refuses it for older Safaris, which do run it.
  const predatesIt = targets.some((name) => /^(?:es5|ie\d+)$/i.test(name))
  return predatesIt ? features : { ...features, destructuring: true }
}

/** esbuild declares its helpers at the top, which in a classic script would make them globals. */
function wrapperForHelpers(
  input: string,
  result: string,
  { format, name }: NormalizedOutputOptions,
): TransformOptions | undefined {
  if (format === 'es' || format === 'cjs') return undefined
  const declared = /^(?:#!.*|\s|\/\/.*|\/\*(?:[^*]|\*(?!\/))*\*\/|"use strict";)*var ([\w$]+)/.exec(
    result,
  )?.[1]
  if (declared === undefined || declared === name) return undefined
  const declaresName = name && new RegExp(`^var ${escapeRegExp(name)} =`, 'm').test(input)
  return declaresName
    ? { banner: `var ${name}=(function(){`, footer: `return ${name}}).call(this);` }
    : { banner: '(function(){', footer: '}).call(this);' }
}

function explain(error: TransformFailure, code: string, chunkName: string): Error {
  const [first] = error.errors ?? []
  if (!first) return error
  const advice = /target/i.test(first.text) ? ' Change build.target, or avoid this syntax.' : ''
  const explained = new ProjectError(
    'TARGET_ERROR',
    `In the chunk "${chunkName}": ${first.text}.${advice}`,
  )
  const at = esbuildPosition(first.location)
  if (at) explained.frame = codeFrame(code, at)
  return explained
}
