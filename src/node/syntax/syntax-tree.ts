import type * as ESTree from 'estree'

/** A node as Rollup's parser gives it: with its offsets. */
export type Located<Node = ESTree.Node> = Node & { start: number; end: number }

/** Calls `visit` for each node, in no set order. It keeps its own stack, so depth is no limit. */
export function visitNodes(
  root: object,
  visit: (node: Located, parent: Located | undefined) => void,
): void {
  const pending: [value: object, parent: Located | undefined][] = [[root, undefined]]
  for (let next; (next = pending.pop());) {
    const [value, parent] = next
    const node = 'type' in value ? (value as Located) : undefined
    if (node) visit(node, parent)
    for (const child of Object.values(value)) {
      if (typeof child === 'object' && child !== null) pending.push([child, node ?? parent])
    }
  }
}

/** The dotted name that a node spells, such as `import.meta.url`. Empty for any other node. */
export function dottedName(node: ESTree.Node | undefined): string {
  if (node?.type === 'Identifier') return node.name
  if (node?.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`
  if (node?.type !== 'MemberExpression' || node.computed) return ''
  const owner = dottedName(node.object)
  return owner && `${owner}.${dottedName(node.property)}`
}

/** The value of a literal, or of an array or object of literals. Undefined if code must run. */
export function literalValue(node: ESTree.Node | null | undefined): unknown {
  switch (node?.type) {
    case 'Literal':
      return node.value
    case 'TemplateLiteral':
      return node.expressions.length === 0 ? node.quasis[0].value.cooked : undefined
    case 'UnaryExpression':
      // Minified packages write `!0` for `true`.
      return node.operator === '!' && node.argument.type === 'Literal'
        ? !node.argument.value
        : undefined
    case 'ArrayExpression': {
      const items = node.elements.map(literalValue)
      return items.includes(undefined) ? undefined : items
    }
    case 'ObjectExpression': {
      const entries = node.properties.map((property) => [
        propertyName(property),
        property.type === 'Property' ? literalValue(property.value) : undefined,
      ])
      return entries.some((entry) => entry.includes(undefined))
        ? undefined
        : Object.fromEntries(entries)
    }
    default:
      return undefined
  }
}

/** Undefined for a spread, and for a key that code computes. */
export function propertyName(property: ESTree.Property | ESTree.SpreadElement): string | undefined {
  if (property.type !== 'Property') return undefined
  const { key, computed } = property
  return key.type === 'Identifier' && !computed ? key.name : literalValue(key)?.toString()
}

/** Whether a program reads `this` outside every function and class. */
export function usesTopLevelThis(root: object): boolean {
  const pending = [root]
  for (let value; (value = pending.pop());) {
    const { type = '' } = value as { type?: string }
    if (type === 'ThisExpression') return true
    if (/^(?:Function(?:Expression|Declaration)|ClassBody)$/.test(type)) continue
    for (const child of Object.values(value)) {
      if (typeof child === 'object' && child !== null) pending.push(child)
    }
  }
  return false
}
