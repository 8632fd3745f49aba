/** What a conversion gives. The public declarations reach it, so it names no bundled library's types. */
import type { ModuleShape } from '../../../shared/module-record.ts'
import type { TextEdit } from '../text-edits.ts'

/** What tells whether a copy of a binding is as good as the binding. */
export interface Bindings {
  /** The exports that may change after the module has run. */
  reassigned: string[]
  /** The exports that can be called before it has run. */
  hoisted: string[]
  /** The slots of the imports that this form reads at each use. */
  live: number[]
}

export interface FunctionForm {
  shape: ModuleShape
  bindings: Bindings
  /** A `ModuleBody`, as an expression. Its first line is generated, and the rest is the module. */
  code: string
  /** They lead from the source to the code below that first line. */
  edits: TextEdit[]
}
