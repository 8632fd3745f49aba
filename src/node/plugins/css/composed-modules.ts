/**
 * A file that CSS modules compose is imported as a module of its own. Copied into each of them,
 * its second copy would undo what the first module overrides.
 */
import type { PluginContext } from 'rollup'
import { addQuery } from '../../../shared/urls.ts'
import { classesOf } from './css-modules.ts'
import { EXPORTS_META, type ModuleExports } from './module-code.ts'
import { COMPOSED, isCssModule } from './requests.ts'

/** Their ids. Undefined when a plugin changes one first, so that its classes get other names. */
export async function findComposedModules(
  context: PluginContext,
  files: string[],
  classes: string[],
  exportsById: ReadonlyMap<string, ModuleExports>,
): Promise<string[] | undefined> {
  const ids = files.map((file) => (isCssModule(file) ? file : addQuery(file, COMPOSED)))
  const haveClasses = (all: (ModuleExports | undefined)[]): boolean => {
    const present = new Set(all.flatMap((exported) => classesOf(exported?.names ?? {})))
    return classes.every((name) => present.has(name))
  }
  if (haveClasses(ids.map((id) => exportsById.get(id)))) return ids
  const loaded = await Promise.all(ids.map((id) => context.load({ id })))
  const all = loaded.map(({ id, meta }) => meta[EXPORTS_META] ?? exportsById.get(id))
  return haveClasses(all) ? ids : undefined
}
