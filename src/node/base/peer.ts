import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { ProjectError } from './diagnostics.ts'
import { PACKAGE_ROOT } from './package-info.ts'
import { requireAt } from './require.ts'

/** Loads an optional peer from the project's own install. `purpose` starts the error's sentence. */
export async function importPeer<Module>(
  name: string,
  root: string,
  purpose: string,
): Promise<Module> {
  const loaded = await import(pathToFileURL(findPeer(name, root, purpose)).href)
  return loaded.default ?? loaded
}

/** The main file of that peer. */
export function findPeer(name: string, root: string, purpose: string): string {
  try {
    return requireAt(`${root}/`).resolve(name)
  } catch (cause) {
    throw missingPeer(name, purpose, cause)
  }
}

/** For a caller that has no root and cannot wait. It looks from the working folder, then from here. */
export function requirePeer<Module>(specifier: string, purpose: string): Module {
  const require = createRequire(import.meta.url)
  let file: string
  try {
    file = require.resolve(specifier, { paths: [process.cwd(), PACKAGE_ROOT] })
  } catch (cause) {
    throw missingPeer(specifier.split('/')[0], purpose, cause)
  }
  return require(file) as Module
}

function missingPeer(name: string, purpose: string, cause: unknown): ProjectError {
  const message = `${purpose} needs the package "${name}". Install it with: npm install -D ${name}`
  return new ProjectError('MISSING_PEER', message, { cause })
}
