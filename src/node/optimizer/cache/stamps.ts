import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { fileSignature, isSignatureOfFile } from '../../base/file-signature.ts'
import { shortHash } from '../../base/hash.ts'
import { readModuleBytes } from '../../base/text.ts'
import type { Resolver } from '../../resolver/resolver.ts'
import type { BundleRecord, Stamp } from '../bundle.ts'

/** The signature comes before the read: a write in between then leads to a look at the content. */
export function readStamped(file: string): { bytes?: Buffer; stamp: Stamp } {
  const signature = fileSignature(file)
  if (!isSignatureOfFile(signature)) return { stamp: [signature, ''] }
  const bytes = readModuleBytes(file)
  return { bytes, stamp: [signature, shortHash(bytes, 12)] }
}

/**
 * A file that makes the bundle out of date, or undefined when bundling again would change nothing.
 * A file with a new signature and its old content gets a new stamp, and `onRestamp` hears of it.
 */
export function findChange(
  bundle: BundleRecord,
  config: ResolvedConfig,
  resolver: Resolver,
  onRestamp: () => void,
): string | undefined {
  let suspect = ''
  let isRestamped = false
  try {
    for (suspect in bundle.inputs) {
      const [signature, digest] = bundle.inputs[suspect]
      if (fileSignature(suspect) === signature) continue
      const { stamp } = readStamped(suspect)
      if (stamp[1] !== digest) return suspect
      bundle.inputs[suspect] = stamp
      isRestamped = true
    }
    for (const [specifier, importer, isRequire, file] of bundle.links) {
      suspect = specifier
      const now = resolver.resolve(specifier, importer, { isRequire, ...config.resolve }) ?? null
      if (now !== file) return now ?? specifier
    }
  } catch {
    // A manifest is broken, perhaps half written. Bundling again reports it.
    return suspect
  }
  if (isRestamped) onRestamp()
  return undefined
}
