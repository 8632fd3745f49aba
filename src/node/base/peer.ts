import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { ProjectError } from './diagnostics.ts'

/** Loads an optional peer from the project's own install. `purpose` starts the error's sentence. */
export async function importPeer<Module>(
  name: string,
  root: string,
  purpose: string,
): Promise<Module> {
  let file: string
  try {
    file = createRequire(`${root}/`).resolve(name)
  } catch (cause) {
    throw new ProjectError(
      'MISSING_PEER',
      `${purpose} needs the package "${name}". Install it with: npm install -D ${name}`,
      { cause },
    )
  }
  const loaded = await import(pathToFileURL(file).href)
  return loaded.default ?? loaded
}
