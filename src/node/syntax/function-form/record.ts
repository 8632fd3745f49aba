/** A function form as it stands in a pack. */
import { shortHash } from '../../base/hash.ts'
import { lexModuleSync } from '../imports.ts'
import { assemble } from './assemble.ts'
import type { FunctionForm } from './form.ts'
import { quickCheck } from './quick-check.ts'
import { Statements } from './statements.ts'

/** It crosses processes cheaply, and holds no slice of the source, which would keep all of it in memory. */
export interface FormRecord {
  /** The shape and the bindings, as JSON. */
  summary: string
  /** A `ModuleRecord` as code. As bytes, it stays off the heap and needs no encoding to be sent. */
  record: Buffer
  digest: string
}

export function toRecord({ shape, bindings, code }: FunctionForm): FormRecord {
  const shapeText = JSON.stringify(shape)
  const record = Buffer.from(`${shapeText.slice(0, -1)},${code}]`)
  const summary = `[${shapeText},${JSON.stringify(bindings)}]`
  return { summary, record, digest: shortHash(record) }
}

/** For a page's module with no live import. Undefined when it needs a syntax tree, or is not valid. */
export function quickRecord(source: string): FormRecord | undefined {
  let statements: Statements
  try {
    statements = new Statements(source, lexModuleSync(source, ''))
  } catch {
    return undefined
  }
  const functions = quickCheck(source, statements)
  const request = { live: [], exported: [...statements.locals.keys()] }
  return functions && toRecord(assemble(source, statements, request, [], { functions }))
}
