/** How a name is written in generated code. */

/** Reserved words count, since they may name a property or an export. */
export function isIdentifierName(name: string): boolean {
  return /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name)
}

/** For the braces of an import or export statement. */
export function exportNameCode(name: string): string {
  return isIdentifierName(name) ? name : JSON.stringify(name)
}

/** For an object literal, where a plain `__proto__` would set the prototype. */
export function propertyKeyCode(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)
}
