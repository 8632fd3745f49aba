// A resolve hook for Node, under which every import of `vite` gets this checkout's build.
const MANIFEST = new URL('../../package.json', import.meta.url).href

export function resolve(specifier, context, next) {
  return /^vite(?:\/|$)/.test(specifier)
    ? next(specifier.replace('vite', 'subito'), { ...context, parentURL: MANIFEST })
    : next(specifier, context)
}
