/** What the inspector's page gets from the server. A module is known by its module URL. */

export interface ModuleLink {
  url: string
  /** The short form to show. */
  name: string
}

/** A module that is `waiting` is imported, but has no current result. */
export type ModuleState = 'compiled' | 'waiting' | 'failed'

export interface ModuleRow extends ModuleLink {
  state: ModuleState
  isDependency: boolean
  /** It accepts updates: its own, some of its exports', or an import's. */
  isBoundary: boolean
  bytes?: number
  /** Its `load` and `transform` hooks, when they last ran. Absent until it is measured. */
  milliseconds?: number
}

export interface PluginTime {
  plugin: string
  resolveId: number
  load: number
  transform: number
  calls: number
  slowest: (ModuleLink & { milliseconds: number })[]
}

/** A plugin's `load` and `transform` hooks since the server started, in all environments. Times are in milliseconds. */
export interface PluginUsage {
  plugin: string
  cost: number
  /** The part of the cost whose results are not stored, and the latest reason for that. */
  unstored: number
  reason?: string
  /** What the results that came from the store had cost, and their number. */
  spared: number
  hits: number
}

export interface UpdateRecord {
  time: number
  kind: 'update' | 'reload'
  reason: string
  /** Each leads from a changed module to where the update was accepted, or could go no further. */
  chains: Chain[]
}

/** A number stands for that many modules left out. */
export type Chain = (ModuleLink | number)[]

export interface Report {
  project: string
  /** All that the server has. The rest of a report is about the one that was asked for. */
  environments: string[]
  modules: ModuleRow[]
  plugins: PluginTime[]
  usage: PluginUsage[]
  dependencies: (ModuleLink & { file: string; bytes?: number; importers: number })[]
  pages: { url: string; delivery: 'packed' | 'native'; reason: string }[]
  /** The newest comes first. */
  updates: UpdateRecord[]
}

export interface Status {
  revision: string
  /** Present while a measurement runs. */
  progress?: { done: number; total: number }
  /** Absent when the page has this revision already. */
  report?: Report
}

export interface GraphView {
  /** Column 0 holds the selected module, 1 its imports, and those below 0 its importers. */
  nodes: { url: string; column: number; role?: 'boundary' | 'dead-end' }[]
  /** `isPath` marks the way that an update takes. */
  edges: { importer: string; imported: string; isPath: boolean }[]
}

export interface ModuleDetail {
  url: string
  /** Changes when the module's code may have. */
  version: string
  /** For the editor. Absent when it is no file of the user's that may be served. */
  file?: string
  importers: string[]
  imports: string[]
  graph: GraphView
  onEdit: { kind: 'update' | 'reload' | 'none'; text: string }
  hooks: { plugin: string; hook: string; milliseconds: number }[]
}

export interface CodeStep {
  /** A plugin's name, or what else made this code. */
  name: string
  code: string
  /** The length before it was cut for display. */
  length: number
  milliseconds?: number
}

export interface CodeSteps {
  steps: CodeStep[]
  /** Why there are no steps, or no more. */
  problem?: string
}
