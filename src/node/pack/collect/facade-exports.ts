import { EXPORTS_ALL } from '../../../shared/module-record.ts'
import { NAMESPACE, originOf, Vertex } from './binding-graph.ts'
import type { FacadeExports } from './collection.ts'

const quote = (text: string): string => JSON.stringify(text)

export function facadeExports(root: Vertex): FacadeExports {
  const found: FacadeExports = { own: [], forwarded: [] }
  const counts = new Map<string, number>()
  const vertices = new Set([root])
  for (const vertex of vertices) {
    const [imports, exports] = vertex.module.shape
    for (const [name] of exports)
      if (vertex === root || name !== 'default') counts.set(name, (counts.get(name) ?? 0) + 1)
    for (const [at, [specifier, use]] of imports.entries()) {
      if (use !== EXPORTS_ALL) continue
      const source = vertex.sources[at]
      if (source instanceof Vertex) vertices.add(source)
      else found.forwarded.push(`export * from ${quote(specifier)};`)
    }
  }
  for (const [name, count] of counts) {
    if (count > 1 && isAmbiguous(root, name)) continue
    const [origin, imported] = originOf(root, name)
    if (typeof origin === 'string' || origin instanceof Vertex) found.own.push(name)
    else
      found.forwarded.push(
        `export { ${quote(imported)} as ${quote(name)} } from ${quote(origin.specifier)};`,
      )
  }
  return found
}

/** Whether two `export *` lead the name to different variables. A namespace then lacks it. */
function isAmbiguous(root: Vertex, name: string): boolean {
  const variables: [owner: unknown, variable: unknown][] = []
  const vertices = new Set([root])
  for (const vertex of vertices) {
    const [imports, exports] = vertex.module.shape
    if (exports.some(([exported]) => exported === name)) {
      const [origin, exported] = originOf(vertex, name)
      const isLocal = origin instanceof Vertex && exported !== NAMESPACE
      const getter = isLocal && origin.module.shape[1].find(([each]) => each === exported)?.[1]
      variables.push([origin, isLocal ? getter : exported])
      continue
    }
    for (const [at, source] of vertex.sources.entries())
      if (imports[at][1] === EXPORTS_ALL && source instanceof Vertex) vertices.add(source)
  }
  return variables.some(
    ([owner, variable]) => owner !== variables[0][0] || variable !== variables[0][1],
  )
}
