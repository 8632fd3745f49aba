/** What the user is told about an import that cannot work, in source files and in bundles alike. */

export function builtinMessage(builtin: string, importer: string): string {
  return `${importer} imports "${builtin}", a Node built-in that browsers do not have. Keep that code on the server, or point resolve.alias at a replacement.`
}

export function missingPackageMessage(specifier: string, importer: string): string {
  return `${importer} imports "${specifier}", which is not installed.`
}
