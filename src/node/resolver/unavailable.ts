/** What the user is told about an import that cannot work, in source files and in bundles alike. */

export function builtinMessage(builtin: string, importer: string): string {
  return `${importer} imports "${builtin}", a Node built-in that browsers do not have. Keep that code on the server, or point resolve.alias at a replacement.`
}

/** A statement that throws as Node does for a package that is not there. */
export function missingPackageCode(specifier: string, importer: string): string {
  const message = JSON.stringify(`${importer} imports "${specifier}", which is not installed.`)
  return `throw Object.assign(new Error(${message}), { code: "MODULE_NOT_FOUND" })`
}
