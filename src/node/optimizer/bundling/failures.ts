import type { BuildFailure, Message } from 'esbuild'
import { ProjectError } from '../../base/diagnostics.ts'
import { isFile, resolvePath } from '../../base/paths.ts'
import { isUtf16, readText } from '../../base/text.ts'
import { esbuildPosition } from '../../syntax/compiler-errors.ts'

/** One of esbuild's errors, or an error that esbuild never got as far as. */
export type Fault = Pick<Message, 'text' | 'location'>

export function faultsOf(error: unknown): Fault[] {
  const { errors, message } = error as Partial<BuildFailure>
  return errors?.length ? errors : [{ text: message ?? String(error), location: null }]
}

export function fileOf({ location }: Fault, root: string): string | undefined {
  const file = location && resolvePath(root, location.file)
  return file && isFile(file) ? file : undefined
}

export function explainFault(fault: Fault, name: string, root: string): ProjectError {
  const opening = `Cannot pre-bundle "${name}":`
  const message = `${opening} ${fault.text}\nInstall the package again or, if it needs a plugin, add it to optimizeDeps.exclude.`
  const file = fileOf(fault, root)
  if (!file) return new ProjectError('PRE_BUNDLE_FAILED', message)
  if (isUtf16(file)) {
    const cause = 'this file is saved as UTF-16, which esbuild, Node and npm cannot read.'
    return new ProjectError('PRE_BUNDLE_FAILED', `${opening} ${cause} Save it as UTF-8.`, { file })
  }
  const place = { file, source: readText(file), at: esbuildPosition(fault.location) }
  return new ProjectError('PRE_BUNDLE_FAILED', message, place)
}
