/** The exports that an import or export-from statement reads. `*` stands for all of them. */
export function importedNames(statement: string): string[] {
  const bare = statement.replace(/\/\*[^]*?\*\/|\/\/.*/g, ' ')
  const clause = /^\s*(?:import|export)\b([^]*?)\bfrom\s*['"]/.exec(bare)?.[1] ?? ''
  if (clause.includes('*')) return ['*']
  const [outside, inside = ''] = clause.split(/[{}]/)
  const named = inside.split(',').flatMap((part) => /[^\s'"]+/.exec(part)?.[0] ?? [])
  return /\w/.test(outside) ? ['default', ...named] : named
}
