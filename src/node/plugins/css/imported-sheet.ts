import path from 'node:path'
import type { ResolvedConfig } from '../../api/plugin-api.ts'
import { ProjectError, type Place } from '../../base/diagnostics.ts'
import { decodePath } from '../../base/module-url.ts'
import { resolvePath } from '../../base/paths.ts'
import type { SheetFiles } from './sheet-files.ts'

interface Search {
  files: SheetFiles
  config: Pick<ResolvedConfig, 'publicDir'>
  /** Where the import stands, for the error. */
  place(): Place
}

/** The file that an `@import` of plain CSS names. It throws when there is none. */
export async function findImportedSheet(
  url: string,
  importer: string,
  { files, config, place }: Search,
): Promise<string> {
  const name = decodePath(url) ?? url
  const inPublic = name[0] === '/' && config.publicDir && path.posix.join(config.publicDir, name)
  const file =
    inPublic && files.exists(inPublic) ? inPublic : await files.resolve('css', name, importer)
  if (file) return file
  // Creating the file then compiles this sheet again.
  files.depend(resolvePath(path.dirname(importer), name))
  const message = `Cannot find the stylesheet "${url}". Check the path, or install the package that has it.`
  throw new ProjectError('UNRESOLVED_IMPORT', message, place())
}
