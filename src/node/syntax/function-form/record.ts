/** A function form as it stands in a pack. */
import { shortHash } from '../../base/hash.ts'
import type { FunctionForm } from './form.ts'

/** It holds no slice of the source, which would keep all of it in memory. */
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
