/** Keys for Subito's own calls of the tools that a project installs. */
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { memoize } from '../base/memo.ts'
import { dependencyVersion, PACKAGE_ROOT } from '../base/package-info.ts'
import { resolvePath } from '../base/paths.ts'
import type { Awaitable } from '../base/promises.ts'
import { describe } from './describe.ts'
import { NotPure, orReason } from './not-pure.ts'
import type { KeyParts } from './plugin-keys.ts'
import { storeOf } from './project-store.ts'

/** It throws `NotPure` for an option that is no data. `name` is where the user has set the options. */
export function keyOfTool(
  { peers = [], own = [] }: { peers?: string[]; own?: string[] },
  name: string,
  options: unknown,
  { installed, checkout, config }: KeyParts,
): string {
  const packages = [
    ...peers.map((each) => installed.find(each, config.root)),
    ...own.map((each) => installed.find(each, PACKAGE_ROOT)),
  ]
  if (!packages.some(Boolean)) throw new NotPure(`${[...peers, ...own][0]} is not in node_modules`)
  const places = [config.root, resolvePath()].map((folder) => checkout.relative(`${folder}/`))
  return (
    installed.digestOf(packages) +
    places.join() +
    describe(options, { text: checkout.relative }, name)
  )
}

/** For a minifier, which reads nothing but its code and its options. The result must be JSON. */
export function minifyOnce<Result>(
  config: ResolvedConfig,
  tool: 'esbuild' | 'terser' | 'lightningcss',
  [code, options]: [string, unknown],
  minify: () => Promise<Result>,
): Awaitable<Result> {
  const store = storeOf(config)
  const parts = store?.parts()
  // esbuild checks its program against its version, so that need not be read.
  const key =
    parts &&
    orReason(() =>
      tool === 'esbuild'
        ? dependencyVersion(tool) + describe(options, { text: parts.checkout.relative }, tool)
        : keyOfTool({ peers: [tool] }, tool, options, parts),
    )
  return typeof key === 'string'
    ? memoize(store!.memo, `minify\t${tool}`, () => key + code, minify)
    : minify()
}
