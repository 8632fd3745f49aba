/** dotenv-expand lacks `:?`, `:=`, references to later lines and a limit, and its newest version runs `$(…)` as a command. */
import { ProjectError } from '../base/diagnostics.ts'

export interface EnvDefinition {
  key: string
  /** Without its quotes, and with references not yet expanded. */
  value: string
  file: string
  line: number
}

/** A few lines that each double the one before would otherwise fill the memory. */
const MAX_INSERTED_LENGTH = 4 * 1024 * 1024
const MAX_DEPTH = 100

/** An escaped dollar, `$NAME`, `${NAME}`, or `${NAME` with the operator before a fallback. */
const REFERENCE = /\\\$|\$([A-Za-z_]\w*)|\$\{([\w.]+)(\}|:?[-+=?])/g

/**
 * Gives a variable's value with its references expanded. The process's own variables win, and are
 * never expanded. Each value is computed once, and only when it is asked for.
 */
export function createEnvLookup(
  definitions: Map<string, EnvDefinition>,
  processEnv: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): (key: string) => string | undefined {
  const values = new Map<string, string>()
  /** By `${NAME:=text}`. */
  const assigned = new Map<string, string>()
  const inProgress = new Set<string>()
  let insertedLength = 0

  function valueOf(key: string, depth: number): string | undefined {
    if (assigned.has(key)) return assigned.get(key)
    if (Object.hasOwn(processEnv, key)) return processEnv[key]
    const definition = definitions.get(key)
    if (!definition || inProgress.has(key)) return undefined
    if (!values.has(key)) {
      inProgress.add(key)
      values.set(key, expand(definition.value, definition, depth))
      inProgress.delete(key)
    }
    return values.get(key)
  }

  function expand(text: string, owner: EnvDefinition, depth: number): string {
    if (depth > MAX_DEPTH) throw limitError(owner, `nest more than ${MAX_DEPTH} deep`)
    let result = ''
    let done = 0
    for (const { 0: token, 1: bare, 2: braced, 3: operator = '}', index } of text.matchAll(
      REFERENCE,
    )) {
      if (index < done) continue
      const afterToken = index + token.length
      const closer = operator === '}' ? afterToken - 1 : closingBrace(text, afterToken)
      if (closer === undefined) break
      const name = bare ?? braced
      const fallback = text.slice(afterToken, closer)
      const inserted = name ? substitute(name, operator, fallback, owner, depth + 1) : '$'
      insertedLength += inserted.length
      if (insertedLength > MAX_INSERTED_LENGTH) throw limitError(owner, 'expand to more than 4 MiB')
      result += text.slice(done, index) + inserted
      done = closer + 1
    }
    return result + text.slice(done).replaceAll('\\$', '$')
  }

  function substitute(
    name: string,
    operator: string,
    fallback: string,
    owner: EnvDefinition,
    depth: number,
  ): string {
    const value = valueOf(name, depth)
    const isSet = operator[0] === ':' ? Boolean(value) : value !== undefined
    if (operator.endsWith('+')) return isSet ? expand(fallback, owner, depth) : ''
    if (operator.endsWith('?') && !isSet) {
      const message = `${owner.key} needs ${name}: ${expand(fallback, owner, depth) || 'it is not set'}`
      throw new ProjectError('ENV_MISSING', message, {
        file: owner.file,
        at: { line: owner.line, column: 0 },
      })
    }
    if (/[-=]/.test(operator) && !isSet) {
      const text = expand(fallback, owner, depth)
      if (operator.endsWith('=')) assigned.set(name, text)
      return text
    }
    if (value === undefined) {
      const reason = inProgress.has(name) ? 'leads back to itself' : 'is not set'
      warn(
        `${owner.file}:${owner.line}: in ${owner.key}, $${name} ${reason} and expands to nothing. Write \\$ for a plain dollar.`,
      )
    }
    return value ?? ''
  }

  // An assignment holds for the lines after it, whichever is asked for first.
  for (const [key, { value }] of definitions) if (/\$\{[\w.]+:?=/.test(value)) valueOf(key, 0)
  return (key) => valueOf(key, 0)
}

function closingBrace(text: string, from: number): number | undefined {
  for (let at = from, open = 1; at < text.length; at++) {
    if (text[at] === '{') open++
    else if (text[at] === '}' && --open === 0) return at
  }
  return undefined
}

/** It has no code frame, because the lines around it may hold secrets. */
function limitError({ key, file, line }: EnvDefinition, fault: string): ProjectError {
  const message = `The references in ${key} ${fault}, which is the limit. Write the value out.`
  return new ProjectError('ENV_LIMIT', message, { file, at: { line, column: 0 } })
}
