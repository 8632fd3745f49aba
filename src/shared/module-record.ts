/** A module in function form: what the server derives from ESM, and what the evaluator runs. */

/** What an import statement takes from its module, where that is not a list of names. */
export const USES_NOTHING = 0
export const USES_NAMESPACE = 1
export const EXPORTS_ALL = 2

export type ImportEntry = [
  specifier: string,
  use: string[] | typeof USES_NOTHING | typeof USES_NAMESPACE | typeof EXPORTS_ALL,
]

/** With attributes, a specifier names another module than without. No URL starts with this. */
const WITH_ATTRIBUTES = 'with '
export const withAttributes = (specifier: string): string => WITH_ATTRIBUTES + specifier

/** An index into the getters that the body hands over; `~index` when it reads `DEFAULT_VARIABLE`. */
type LocalExport = [name: string, getter: number]
/** An index into the imports, and the name there. Null stands for the whole namespace. */
type IndirectExport = [name: string, from: number, imported: string | null]
export type ExportEntry = LocalExport | IndirectExport

export const HAS_TOP_LEVEL_AWAIT = 1
export const USES_META = 2
/** The body takes a function to pass each assignment to an export through. */
export const NOTES_ASSIGNMENTS = 4

/** The variable that holds `export default <expression>`. */
export const DEFAULT_VARIABLE = '__vite_ssr_export_default__'

/** Reads one variable. Two exports are the same binding exactly when they share a getter. */
export type Getter = () => unknown
type DynamicImport = (specifier: unknown, options?: unknown) => Promise<object>

/**
 * Its first step hands over the getters, with the module's functions hoisted and nothing run.
 * Its second step runs the module. In the order of the import entries, `slots` has each namespace
 * and, once the module is linked, a getter for each name.
 */
export type ModuleBody = (
  handOver: (getters: Getter[]) => void,
  meta: object | undefined,
  dynamicImport: DynamicImport,
  slots: (object | Getter | undefined)[],
  noteAssignment?: (value: unknown) => unknown,
) => Generator<void, void> | AsyncGenerator<void, void>

export type ModuleShape = [imports: ImportEntry[], exports: ExportEntry[], flags: number]
export type ModuleRecord = [...ModuleShape, body: ModuleBody]
