/** What shapes the results of PostCSS and of Lightning CSS, besides the stylesheets. */
import path from 'node:path'
import type { AcceptedPlugin } from 'postcss'
import type { Callable } from '../../config/factory-calls.ts'
import { browserslistOf } from '../../store/known/browserslist.ts'
import { assertTested } from '../../store/known/known-hook.ts'
import { NotPure } from '../../store/not-pure.ts'
import { definerOf, type KeyParts } from '../../store/plugin-keys.ts'
import { keyOfTool } from '../../store/tools.ts'
import type { PostcssSetup } from './postcss-config.ts'

const OWN = ['postcss', 'postcss-import', 'postcss-value-parser']

interface Autoprefixer {
  postcssPlugin?: string
  prepare: Callable
  browsers?: unknown
  options?: { stats?: unknown }
}

export function keyOfLightning(parts: KeyParts): string {
  const { css, build } = parts.config
  return keyOfTool(
    { peers: ['lightningcss'] },
    'css',
    { lightningcss: css.lightningcss, target: build.cssTarget },
    parts,
  )
}

export function keyOfPostcss(
  { plugins, options }: PostcssSetup,
  file: string,
  isModule: boolean,
  parts: KeyParts,
): string {
  const own = isModule ? [...OWN, 'postcss-modules'] : OWN
  const given = { postcss: options, modules: isModule && parts.config.css.modules }
  return (
    keyOfTool({ own }, 'css', given, parts) +
    plugins.map((plugin) => keyOfPlugin(plugin, file, parts)).join()
  )
}

/** Autoprefixer shows its options. Of other plugins, nothing is known. */
function keyOfPlugin(plugin: AcceptedPlugin, file: string, parts: KeyParts): string {
  const isFactory = typeof plugin === 'function' && 'postcss' in plugin && plugin.postcss === true
  const made = (isFactory ? (plugin as () => unknown)() : plugin) as Autoprefixer
  const { postcssPlugin: name, prepare, browsers, options } = made
  if (name !== 'autoprefixer' || options?.stats)
    throw new NotPure(`the PostCSS plugin ${name ?? 'without a name'} is not known to be pure`)
  assertTested(definerOf(prepare, name, parts), ['10.4', '10.7'])
  const list = browserslistOf(path.posix.dirname(file), parts.installed, browsers)
  return keyOfTool(
    { peers: [name] },
    name,
    [browsers, options, list, process.env.AUTOPREFIXER_GRID],
    parts,
  )
}
