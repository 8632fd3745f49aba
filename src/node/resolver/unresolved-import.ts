import fs from 'node:fs'
import path from 'node:path'
import { withoutQuery } from '../../shared/urls.ts'
import { ProjectError, type Place } from '../base/diagnostics.ts'
import { isBareSpecifier } from '../base/module-url.ts'
import { nearestName } from '../base/nearest-name.ts'
import { foldersUpFrom, isAbsolutePath, isDirectory, isFile } from '../base/paths.ts'

const INSTALL_COMMANDS = {
  'pnpm-lock.yaml': 'pnpm add',
  'yarn.lock': 'yarn add',
  'bun.lock': 'bun add',
  'package-lock.json': 'npm install',
}

/** The error for an import that nothing resolves, with the near file name or the install command. `aliased` is what an alias made of it. */
export function unresolvedImportError(
  specifier: string,
  importer: string,
  { aliased, ...place }: Place & { aliased?: string } = {},
): ProjectError {
  const file = withoutQuery(importer)
  const folder = isAbsolutePath(file) ? path.posix.dirname(file) : undefined
  const fix = aliased
    ? fixBehindAlias(withoutQuery(specifier), withoutQuery(aliased), folder)
    : likelyFix(withoutQuery(specifier), folder)
  return new ProjectError(
    'UNRESOLVED_IMPORT',
    `Failed to resolve import "${specifier}" from "${file.replaceAll('\0', '')}". ${fix}`,
    { file: importer, ...place },
  )
}

function fixBehindAlias(specifier: string, aliased: string, folder: string | undefined): string {
  const name = path.basename(aliased)
  const near =
    isAbsolutePath(aliased) &&
    specifier.endsWith(`/${name}`) &&
    nearFile(name, path.dirname(aliased))
  if (near) return `Did you mean "${specifier.slice(0, -name.length)}${near}"?`
  return `An alias makes it "${aliased}". ${isAbsolutePath(aliased) ? 'Does that file exist?' : likelyFix(aliased, folder)}`
}

function likelyFix(specifier: string, folder: string | undefined): string {
  if (specifier.startsWith('.')) {
    const near = folder && nearFile(specifier, folder)
    return near ? `Did you mean "${near}"?` : 'Does the file exist?'
  }
  if (specifier.startsWith('/')) {
    return `Does the file exist? A path with a leading slash starts at the root. A file in the public folder is no module: move it among the sources, load it with a tag, or import "${specifier}?url" and fetch that.`
  }
  const name = /^(?:@[\w.-]+\/)?[\w.-]+(?=\/|$)/.exec(specifier)?.[0]
  if (!name || !isBareSpecifier(specifier))
    return 'Is an alias or a plugin missing from the config?'

  const folders = folder ? [...foldersUpFrom(folder)] : []
  if (folders.some((each) => isDirectory(`${each}/node_modules/${name}`))) {
    return `The package "${name}" is installed, but it has no such file.`
  }
  const command = folders
    .flatMap((each) =>
      Object.entries(INSTALL_COMMANDS).filter(([lockfile]) => isFile(`${each}/${lockfile}`)),
    )
    .at(0)?.[1]
  return `If it is a package, install it: ${command ?? 'npm install'} ${name}`
}

function nearFile(specifier: string, importerFolder: string): string | undefined {
  const prefix = specifier.slice(0, specifier.lastIndexOf('/') + 1)
  const folder = path.join(importerFolder, prefix)
  if (!isDirectory(folder)) return undefined
  const wanted = specifier.slice(prefix.length)
  const names = fs.readdirSync(folder)
  const stemOf = (name: string): string => path.parse(name).name
  const nearStem = nearestName(stemOf(wanted), names.map(stemOf))
  const near = nearestName(wanted, names) ?? names.find((name) => stemOf(name) === nearStem)
  return near && prefix + near
}
