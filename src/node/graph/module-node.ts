import { hasQuery, withoutQuery } from '../../shared/urls.ts'
import type { ModuleNode, TransformResult } from '../api/module-graph.ts'
import { isCSSRequest } from '../base/file-kinds.ts'

export class GraphNode implements ModuleNode {
  environment: string
  url: string
  id: string
  file: string
  type: 'js' | 'css'
  importers = new Set<ModuleNode>()
  fileDependents = new Set<ModuleNode>()
  importedModules = new Set<ModuleNode>()
  acceptedHmrDeps = new Set<ModuleNode>()
  acceptedHmrExports: Set<string> | null = null
  importedBindings: Map<string, Set<string>> | null = null
  isSelfAccepting?: boolean
  transformResult: TransformResult | null = null
  ssrModule: Record<string, unknown> | null = null
  ssrError: Error | null = null
  lastHMRTimestamp = 0
  lastInvalidationTimestamp = 0
  revision = 0

  constructor(url: string, id: string, environment: string) {
    this.environment = environment
    this.url = url
    this.id = id
    this.file = withoutQuery(id)
    this.type = isCSSRequest(id) && hasQuery(id, 'direct') ? 'css' : 'js'
  }
}
