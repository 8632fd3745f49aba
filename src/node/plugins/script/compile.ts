/** Compiles one file with oxc, or with esbuild where oxc would leave or break something. */
import { inspect } from 'node:util'
import type { TransformOptions as EsbuildOptions, TsconfigRaw } from 'esbuild'
import type { JsxOptions, TransformOptions } from 'oxc-transform'
import type { SourceMap } from '../../api/source-map.ts'
import { memoize, NO_MEMO, type Memo } from '../../base/memo.ts'
import { dependencyVersion } from '../../base/package-info.ts'
import { isParserCrash } from '../../syntax/native/calls.ts'
import { inlineDecoratorHelpers, isDecoratorHelper } from './decorator-helpers.ts'
import { runEsbuild } from './esbuild.ts'
import { chainMaps, type ScriptOutput } from './output.ts'
import { oxcMapOf, runOxc, type OxcOutput } from './oxc.ts'
import { isTypeScript, type ScriptSettings } from './settings.ts'

// A match in a string or a comment costs time, but not correctness: esbuild is right either way.
const DECORATOR = /@(?<!(?:[\w"'`@]|(?<!\*)\/)@|(?:\*|\/\/)[ \t]*@)\s*[\p{L}_$(]/u
/** oxc drops the older decorators of the first, and runs those of the second too early. */
const DECORATED_ABSTRACT_OR_STATIC =
  /(?:@[\w$.]+|\))\s+(?:(?:public|protected|private)\s+)?(?:abstract(?!\s+class\b)|static)\s/
const AUTO_ACCESSOR = /\baccessor\b[ \t]*[\p{L}\d_$#["']/u
const NAMESPACE =
  /\b(?:namespace|module)(?<!declare\s+\w+)[ \t]+(?:\/\*[^*]*\*\/\s*)?[\p{L}\d_$.]+\s*[{/]/u
const AMBIENT_CONST_ENUM = /\bdeclare(?=[ \t]+const\s+enum\s)/g
const USES_CLASSIC_JSX = /@jsx\s|\bimport\s+(?:\*\s*as\s+)?React\b/

export async function compileScript(
  source: string,
  id: string,
  settings: ScriptSettings,
  jsxInject = '',
  memo = NO_MEMO,
): Promise<ScriptOutput> {
  const defined = source.search(AMBIENT_CONST_ENUM) >= 0 && (await defineConstEnums(source))
  if (defined && defined !== source) {
    const { code, map } = await compileScript(defined, id, settings, jsxInject, memo)
    return { code, map: () => ({ ...map(), sourcesContent: [source] }) }
  }
  const options = withJsxRuntime(settings.oxc, source, jsxInject)
  const output =
    !settings.esbuild &&
    !isBeyondOxc(source, options) &&
    (await runOxc(source, id, options, memo).catch(unlessCrash))
  if (output) {
    const helpers = Object.keys(output.helpers)
    if (output.warnings.length === 0 && helpers.length === 0) return { ...output, isOnePass: true }
    const hasHelpers = options.helpers !== undefined || helpers.every(isDecoratorHelper)
    if (output.warnings.length === 0 && hasHelpers) return withHelpers(output)
  }
  return compileWithEsbuild(source, id, options, memo, settings.esbuild)
}

/** tsc inlines the members of a `declare const enum`, and both compilers would drop it. Nothing moves. */
async function defineConstEnums(source: string): Promise<string> {
  const code = (await import('strip-literal')).stripLiteral(source)
  return source.replace(AMBIENT_CONST_ENUM, (word, at: number) =>
    code.startsWith(word, at) ? ' '.repeat(word.length) : word,
  )
}

/** The map of a result that `isOnePass`. */
export function mapOfOnePass(
  source: string,
  id: string,
  { oxc }: ScriptSettings,
  jsxInject = '',
): SourceMap {
  return oxcMapOf(source, id, withJsxRuntime(oxc, source, jsxInject))
}

/** esbuild compiles what oxc crashes on, or says what is wrong with it. */
function unlessCrash(error: unknown): undefined {
  if (isParserCrash(error)) return undefined
  throw error
}

/** With no runtime chosen, a file that brings its own factory gets the classic one. */
function withJsxRuntime(
  options: TransformOptions,
  source: string,
  jsxInject: string,
): TransformOptions {
  const { jsx, lang } = options
  if (typeof jsx !== 'object' || jsx.runtime === 'automatic' || !lang?.endsWith('x')) return options
  const isClassic = jsx.runtime || USES_CLASSIC_JSX.test(source) || /\bReact\b/.test(jsxInject)
  if (!isClassic) return { ...options, jsx: { ...jsx, runtime: 'automatic' } }
  // Development mode would pass `__self` and `__source` to factories that take them for props.
  return { ...options, jsx: { ...jsx, runtime: 'classic', development: false } }
}

/** oxc leaves standard decorators as they are, and does not join the blocks of a namespace. */
function isBeyondOxc(source: string, { lang = 'js', decorator }: TransformOptions): boolean {
  if (isTypeScript(lang) && NAMESPACE.test(source)) return true
  if (!/\bclass[\s{</]/.test(source)) return false
  if (AUTO_ACCESSOR.test(source)) return true
  return DECORATOR.test(source) && (!decorator?.legacy || DECORATED_ABSTRACT_OR_STATIC.test(source))
}

function withHelpers({ code, map }: OxcOutput): ScriptOutput {
  return { code: inlineDecoratorHelpers(code), map }
}

async function compileWithEsbuild(
  source: string,
  id: string,
  options: TransformOptions,
  memo: Memo,
  extra: EsbuildOptions = {},
): Promise<ScriptOutput> {
  const { sourceType, define, inject, plugins, jsx, decorator } = options
  const refresh = typeof jsx === 'object' ? jsx.refresh : undefined
  const chain = (first: ScriptOutput, second: ScriptOutput): ScriptOutput => ({
    code: second.code,
    map: () => chainMaps([first.map(), second.map()], id),
  })
  const esbuildPass = async (code: string, from: TransformOptions): Promise<ScriptOutput> => {
    const supported = { decorators: false, ...extra.supported }
    const all = { ...toEsbuild(from), ...extra, supported }
    const inputs = (): string => dependencyVersion('esbuild') + inspect(all, { depth: null }) + code
    const result = await memoize(memo, `esbuild\t${id}`, inputs, () => runEsbuild(code, id, all))
    return { code: result.code, map: () => JSON.parse(result.map) }
  }

  // Decorator metadata comes from types, which only oxc reads. It goes first, and esbuild lowers.
  if (decorator?.emitDecoratorMetadata && DECORATOR.test(source)) {
    const first = withHelpers(await runOxc(source, id, { ...options, target: undefined }, memo))
    const lang = jsx === 'preserve' ? 'jsx' : 'js'
    return chain(first, await esbuildPass(first.code, { ...options, lang }))
  }

  const first = await esbuildPass(source, options)
  if (!refresh && !define && !inject && !plugins) return first
  const rest = { sourceType, define, inject, plugins, jsx: refresh ? { refresh } : 'preserve' }
  const pass = runOxc(first.code, id, { ...(rest as TransformOptions), lang: 'jsx' }, memo)
  // A module can do without Fast Refresh, but not without the rest.
  const second = await (define || inject || plugins ? pass : pass.catch(unlessCrash))
  return second ? chain(first, second) : first
}

function toEsbuild(options: TransformOptions): EsbuildOptions {
  const jsx: JsxOptions = typeof options.jsx === 'object' ? options.jsx : {}
  const compilerOptions: TsconfigRaw['compilerOptions'] = {
    experimentalDecorators: options.decorator?.legacy,
    useDefineForClassFields: !options.assumptions?.setPublicClassFields,
    verbatimModuleSyntax: options.typescript?.onlyRemoveTypeImports,
  }
  const runtime = jsx.runtime === 'classic' ? 'transform' : 'automatic'
  return {
    loader: options.lang === 'dts' ? 'ts' : options.lang,
    target: options.target ?? 'esnext',
    charset: 'utf8',
    sourcemap: true,
    jsx: options.jsx === 'preserve' ? 'preserve' : runtime,
    jsxDev: jsx.development,
    jsxImportSource: jsx.importSource,
    jsxFactory: jsx.pragma,
    jsxFragment: jsx.pragmaFrag,
    jsxSideEffects: jsx.pure === false,
    tsconfigRaw: { compilerOptions },
  }
}
