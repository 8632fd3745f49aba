/** Names are as they are spelled in the statement: identifiers, quoted strings or `*`. */
export interface Clause {
  imported: string
  local: string
}

const TOKEN = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[{},*]|[^\s{},*"'/;]+/g

/** What an import or export-from statement binds. `export *` binds nothing. */
export function readClauses(statement: string): { keyword: string; clauses: Clause[] } {
  const [keyword, ...tokens] = (statement.match(TOKEN) ?? []).filter((token) => token[0] !== '/')
  return { keyword, clauses: clausesOf(tokens) }
}

function clausesOf(tokens: string[]): Clause[] {
  const clauses: Clause[] = []
  let isInBraces = false
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index]
    const isSource = /^["']/.test(token) || (token === 'from' && /^["']/.test(tokens[index + 1]))
    if (isSource && !isInBraces) break
    if (token === '{' || token === '}') isInBraces = token === '{'
    else if (token === ',') continue
    else if (!isInBraces && token !== '*') clauses.push({ imported: 'default', local: token })
    else if (tokens[index + 1] === 'as')
      clauses.push({ imported: token, local: tokens[(index += 2)] })
    else if (isInBraces) clauses.push({ imported: token, local: token })
  }
  return clauses
}
