/** The barrel tracer as pre-bundling uses it: on the files that esbuild would read. */
import type { ResolvedConfig } from '../api/plugin-api.ts'
import { fileSignature } from '../base/file-signature.ts'
import { memoize, NO_MEMO, type Memo } from '../base/memo.ts'
import { decodeText } from '../base/text.ts'
import { matchAlias } from '../resolver/aliases.ts'
import { createBarrels, type BarrelHost, type Barrels } from '../resolver/barrels.ts'
import type { Resolver } from '../resolver/resolver.ts'
import { outlineOf, type Outline } from '../syntax/outline.ts'
import type { Stamp } from './bundle.ts'
import { readStamped } from './cache/stamps.ts'
import { SCRIPT_FILE } from './entry-format.ts'
import { COMPONENT, scanImports } from './scan/scan-imports.ts'
import { isBundleable, isExcluded } from './selection.ts'

export interface DiskBarrels extends Barrels {
  /** Of a file that a trace has passed, as it was read. */
  stampOf(file: string): Stamp
}

export function createDiskBarrels(
  config: Pick<ResolvedConfig, 'resolve' | 'optimizeDeps'>,
  resolver: Resolver,
  memo = (): Memo => NO_MEMO,
): DiskBarrels {
  const stamps = new Map<string, Stamp>()
  const host: BarrelHost = {
    resolve: (specifier, importer) =>
      matchAlias(config.resolve.alias, specifier) || isExcluded(specifier, config.optimizeDeps)
        ? undefined
        : resolver.resolve(specifier, importer, config.resolve),
    async read(file) {
      const isComponent = COMPONENT.test(file) && isBundleable(file, config.optimizeDeps)
      if (!SCRIPT_FILE.test(file) && !isComponent) return undefined
      const signature = fileSignature(file)
      const { outline, stamp } = await memoize(
        memo(),
        `outline\t${file}`,
        () => signature,
        async () => {
          const { bytes, stamp } = readStamped(file)
          const read = isComponent ? outlineOfComponent : outlineOf
          return { outline: await read(decodeText(bytes!), file), stamp }
        },
      )
      stamps.set(file, stamp)
      return outline
    },
  }
  return { ...createBarrels(host, resolver.packages), stampOf: (file) => stamps.get(file)! }
}

/** A component is never skipped over, so only its imports matter, for the cycles that they may close. */
async function outlineOfComponent(text: string, file: string): Promise<Outline> {
  const imports = (await scanImports(text, file)).imports.map(({ specifier }) => specifier)
  return { named: [], stars: [], imports, hasBareImport: true, onlyForwards: false }
}
