/** Finds the uses of a module's top-level names in its syntax tree. It keeps its own stack. */
import type * as ESTree from 'estree'
import type { Located } from '../syntax-tree.ts'

export interface Scope {
  parent?: Scope
  names: Set<string>
  /** The nearest function, or the module. It holds the `var`s. */
  holder?: Scope
  /** Its code may run after the module has. */
  isDeferred: boolean
}

export interface Visit {
  node: Located
  parent: Visit | undefined
  scope: Scope
  /** For a name or a pattern: the scope that it declares in, or the node that assigns to it. */
  binds?: Scope
  assignedBy?: Located
}

const NAME_KEYS = new Set(['key', 'property'])
const NO_REFERENCES = /^(?:Import(?:Declaration|Attribute)|Export(?:All\w+|Specifier))$/
const BLOCKS = /^(?:BlockStatement|For\w*Statement|CatchClause|Class(?:Expression|Declaration))$/

/** Whether a name, seen from this scope, is one of the module's top level or a global. */
export function isTopLevel(name: string, scope: Scope): boolean {
  for (let at = scope; at.parent; at = at.parent) if (at.names.has(name)) return false
  return true
}

/**
 * Calls `visit` for each node, where an `Identifier` is always a use of a variable. Scopes are
 * complete only once this returns. Gives the module's own scope.
 */
export function walkScopes(program: object, visit: (visit: Visit) => void): Scope {
  const top: Scope = { names: new Set(), isDeferred: false }
  const pending: Visit[] = [{ node: program as Located, parent: undefined, scope: top }]
  for (let current; (current = pending.pop());) {
    const { node, binds } = current
    if (node.type === 'Identifier' && binds) binds.names.add(node.name)
    else if (!NO_REFERENCES.test(node.type)) {
      visit(current)
      if (node.type !== 'Identifier' && node.type !== 'MetaProperty') addChildren(current, pending)
    }
  }
  return top
}

function addChildren(parent: Visit, pending: Visit[]): void {
  const { node, scope: outer } = parent
  const inner = scopeOf(parent)
  for (const key in node) {
    const value = node[key as keyof Located] as unknown
    if (typeof value !== 'object' || value === null || key === 'label') continue
    if (NAME_KEYS.has(key) && !(node as ESTree.Property).computed) continue
    const isOutside =
      key === 'discriminant' || (key === 'key' && node.type === 'PropertyDefinition')
    const scope = isOutside ? outer : inner
    for (const child of (Array.isArray(value) ? value : [value]) as (Located | null)[]) {
      if (typeof child?.type !== 'string') continue
      const visit: Visit = { node: child, parent, scope }
      setRole(visit, parent, key)
      pending.push(visit)
    }
  }
}

function scopeOf({ node, parent, scope }: Visit): Scope {
  const isFunction = isFunctionNode(node) || node.type === 'PropertyDefinition'
  // A function's body has its own `var`s, which the parameters' defaults cannot see.
  const holdsVars =
    isFunction ||
    node.type === 'StaticBlock' ||
    (node.type === 'BlockStatement' && isFunctionNode(parent!.node))
  if (!holdsVars && node.type !== 'SwitchStatement' && !BLOCKS.test(node.type)) return scope
  const holder = holdsVars ? undefined : (scope.holder ?? scope)
  return { parent: scope, names: new Set(), holder, isDeferred: isFunction || scope.isDeferred }
}

export function isFunctionNode({ type }: ESTree.Node): boolean {
  return type.includes('Function')
}

function setRole(child: Visit, parent: Visit, key: string): void {
  const { node, scope } = parent
  switch (`${node.type}.${key}`) {
    case 'VariableDeclarator.id':
      child.binds =
        (parent.parent!.node as ESTree.VariableDeclaration).kind === 'var'
          ? (scope.holder ?? scope)
          : scope
      break
    case 'FunctionDeclaration.id':
    case 'ClassDeclaration.id':
      child.binds = scope
      break
    case 'FunctionExpression.id':
    case 'ClassExpression.id':
    case 'CatchClause.param':
    case 'FunctionDeclaration.params':
    case 'FunctionExpression.params':
    case 'ArrowFunctionExpression.params':
      child.binds = child.scope
      break
    case 'AssignmentExpression.left':
    case 'UpdateExpression.argument':
    case 'ForInStatement.left':
    case 'ForOfStatement.left':
      child.assignedBy = node
      break
    case 'ObjectPattern.properties':
    case 'ArrayPattern.elements':
    case 'Property.value':
    case 'RestElement.argument':
    case 'AssignmentPattern.left':
      child.binds = parent.binds
      child.assignedBy = parent.assignedBy
  }
}
