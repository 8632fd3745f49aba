import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { displayPath } from '../../base/paths.ts'
import { isLocalReference, splitReference } from '../../base/url-reference.ts'
import { toArray } from '../../base/values.ts'
import type { AssetContext, Assets } from '../../output/assets.ts'
import { hasPlaceholder } from '../../output/placeholders.ts'
import type { SheetHost } from './compiler-types.ts'

/** Turns a URL in a stylesheet into the one at which the file is served or built. */
export function urlReplacer(
  context: AssetContext,
  config: ResolvedConfig,
  assets: Assets,
): SheetHost['replaceUrl'] {
  return async (url, importer, files) => {
    // `#icon` names an element, while `#assets/icon.svg` may be a package's subpath import.
    const mark = /^#[^#?]*\//.test(url) ? '#' : ''
    const reference = url.slice(mark.length)
    if (!isLocalReference(reference) || hasPlaceholder(url)) return undefined
    const [name, postfix] = splitReference(reference)
    if (!mark && assets.publicFileOf(name)) return assets.publicUrlOf(name, postfix)
    const file = await files.resolve('url', mark + name, importer)
    if (file) {
      assets.admit(file)
      return assets.urlOf(context, file, { postfix })
    }
    if (config.command === 'build' && !mark && !isExternal(config, name, importer)) {
      config.logger.warnOnce(
        `url(${url}) in ${displayPath(importer, config.root)} names no file, so it stays as it is written.`,
      )
    }
    return undefined
  }
}

function isExternal({ build }: ResolvedConfig, name: string, importer: string): boolean {
  const { external } = build.rollupOptions
  if (typeof external === 'function') return Boolean(external(name, importer, false))
  return toArray(external).some((item) =>
    typeof item === 'string' ? item === name : name.search(item) >= 0,
  )
}
