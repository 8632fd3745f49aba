/** What a module's function form needs from its syntax tree. Few modules get this far. */
import type * as ESTree from 'estree'
import { DEFAULT_VARIABLE } from '../../../shared/module-record.ts'
import type { Located } from '../syntax-tree.ts'
import type { TextEdit } from '../text-edits.ts'
import { isFunctionNode, isTopLevel, walkScopes, type Visit } from './references.ts'
import { MAKE_DEFAULT, NOTE_ASSIGNMENT, SLOTS } from './variables.ts'

export interface AnalysisRequest {
  /** The imported variables that must be read at each use, with their slots. */
  live: [variable: string, slot: number][]
  /** The module's own variables that it exports. */
  exported: string[]
}

export interface Analysis {
  /** In no order. Edits at one place are in the order in which they apply. */
  edits: TextEdit[]
  /** The edits for `export` statements that export nothing, which the lexer may not have found. */
  emptyExports: TextEdit[]
  hasTopLevelAwait: boolean
  /** It has syntax that browsers run and the oldest Node that we support does not. */
  hasRecentSyntax: boolean
  /** Exported variables that may change after the module has run. */
  reassigned: string[]
  /** Exported variables that are function declarations. */
  functions: string[]
}

const STATEMENT_LIST = /^(?:Program|BlockStatement|StaticBlock|SwitchCase)$/
const AWAIT_OPERATOR =
  /await(?<![\p{ID_Continue}$#]await|\bfor(?:\s|\/\*.*?\*\/|\/\/.*\n)+await)(?=[\s/([`+-])(?!\s+using\s)/gu

const insertion = (at: number, text: string): TextEdit => ({ start: at, end: at, text })

/**
 * The text to parse. At the top level, Rollup's parser takes `await` for a name before a bracket or
 * a line break. `void` has the same grammar, and in a string or as a property it changes nothing here.
 */
export function withoutAwait(source: string): string {
  return source.replace(AWAIT_OPERATOR, 'void ')
}

export function analyze(program: object, source: string, request: AnalysisRequest): Analysis {
  const found: Analysis = {
    edits: [],
    emptyExports: [],
    hasTopLevelAwait: false,
    hasRecentSyntax: false,
    reassigned: [],
    functions: [],
  }
  const live = new Map(request.live)
  const exported = new Set(request.exported)
  const uses: Visit[] = []
  const top = walkScopes(program, (visit) => {
    const { node, scope } = visit
    if (node.type === 'Identifier') {
      const { name } = node
      if (live.has(name) || exported.has(name) || name === 'arguments' || name === 'eval')
        uses.push(visit)
    }
    // A pack's function would take it for a comment. V8 refuses it in a module too.
    if (node.type === 'UnaryExpression' && source.startsWith('<!--', node.start - 1))
      throw Object.assign(new Error('A module cannot have HTML comments.'), { pos: node.start - 1 })
    found.hasTopLevelAwait ||= !scope.isDeferred && awaits(node, source)
    found.hasRecentSyntax ||= isRecent(node)
  })
  for (const name of exported) {
    if (top.names.has(name) || name === DEFAULT_VARIABLE) continue
    const pos = source.lastIndexOf(name)
    throw Object.assign(new Error(`Export '${name}' is not defined in this module.`), { pos })
  }

  const reassigned = new Set<string>()
  const assignments = new Set<Located>()
  const loopBodies = new Set<Located>()
  const rewrites: TextEdit[] = []
  for (const use of uses) {
    const { node, scope, assignedBy } = use
    const { name, start, end } = node as Located<ESTree.Identifier>
    if (!isTopLevel(name, scope)) continue
    let text: string | undefined
    if (live.has(name)) text = (assignedBy ? liveTarget : liveRead)(name, live.get(name)!)
    // No such variable exists, which is what a module finds.
    else if (name === 'arguments') text = isInFunction(use) ? undefined : '__arguments$'
    else if (name === 'eval') {
      if ((use.parent!.node as ESTree.CallExpression).callee !== node) continue
      for (const each of exported) if (each !== DEFAULT_VARIABLE) reassigned.add(each)
      text = evalWith(request.live.filter(([variable]) => isTopLevel(variable, scope)))
    } else if (assignedBy && scope.isDeferred) {
      reassigned.add(name)
      if (assignedBy.type.endsWith('Expression')) assignments.add(assignedBy)
      else if (assignedBy.type === 'ForOfStatement' || assignedBy.type === 'ForInStatement')
        loopBodies.add(assignedBy.body as Located)
    }
    if (text) rewrites.push({ start, end, text: prefixFor(use, name) + text })
  }
  // A native module that imports this one reads copies of its exports, and must hear of each change.
  for (const { end } of assignments) found.edits.push(insertion(end, ')'))
  for (const { start } of loopBodies)
    found.edits.push(insertion(start, `if(${NOTE_ASSIGNMENT}());else `))
  for (const { start } of assignments) found.edits.push(insertion(start, `${NOTE_ASSIGNMENT}(`))
  found.edits = found.edits.concat(rewrites)
  found.reassigned = [...reassigned]
  for (const statement of (program as ESTree.Program).body)
    readStatement(statement as Located, exported, found)
  return found
}

function readStatement(statement: Located, exported: Set<string>, found: Analysis): void {
  const { start, end, type } = statement
  const inner = (statement as ESTree.ExportNamedDeclaration).declaration as Located | undefined
  if (type === 'ExportNamedDeclaration' && !statement.source)
    found.emptyExports.push({ start, end: inner?.start ?? end, text: ';' })
  const declaration = inner ?? statement
  const isFunction = declaration.type === 'FunctionDeclaration'
  if (!isFunction && declaration.type !== 'ClassDeclaration') return
  const { id } = declaration as ESTree.MaybeNamedFunctionDeclaration
  if (isFunction && exported.has(id?.name ?? DEFAULT_VARIABLE))
    found.functions.push(id?.name ?? DEFAULT_VARIABLE)
  if (id) return
  // As a property, it gets the name "default" from the start.
  const opening = isFunction ? `function ${MAKE_DEFAULT}(){return` : `const ${DEFAULT_VARIABLE}=`
  found.edits.unshift(insertion(end, isFunction ? '}.default}' : '}.default;'))
  found.edits.push({ start, end: declaration.start, text: `;${opening}{default:` })
}

/** The name stays as the second choice, for a function that is sent elsewhere as text. */
function liveRead(name: string, slot: number): string {
  return `(typeof ${SLOTS}=="object"?${SLOTS}[${slot}]():${name})`
}

/** It can be read, as `+=` does first, and assigning to it is a TypeError. */
function liveTarget(name: string, slot: number): string {
  return `({get ${name}(){return ${liveRead(name, slot)}}}).${name}`
}

/** A direct `eval` that sees the values that these imports have at the time of the call. */
function evalWith(variables: AnalysisRequest['live']): string | undefined {
  if (variables.length === 0) return undefined
  const copies = variables.map(
    ([name, slot]) => `${name}=(()=>{try{return ${SLOTS}[${slot}]()}catch{}})()`,
  )
  return `(__code$=>{const ${copies};return eval(__code$)})`
}

/** A shorthand property needs its key, and a parenthesis must not continue the line above. */
function prefixFor(use: Visit, name: string): string {
  const { start } = use.node
  for (let at = use.parent; at?.node.start === start; at = at.parent) {
    const { node, parent } = at
    if (node.type === 'Property') return node.shorthand ? `${name}:` : ''
    if (node.type === 'ExpressionStatement' && STATEMENT_LIST.test(parent!.node.type)) return ';'
  }
  return ''
}

function isInFunction(use: Visit): boolean {
  for (let at = use.parent; at; at = at.parent)
    if (isFunctionNode(at.node) && at.node.type !== 'ArrowFunctionExpression') return true
  return false
}

function awaits(node: Located, source: string): boolean {
  if (node.type === 'VariableDeclaration') return (node.kind as string) === 'await using'
  if (node.type === 'UnaryExpression') return source.startsWith('await', node.start)
  // It stayed, after a comment that ends in "for". In a valid module, no variable has this name.
  if (node.type === 'Identifier') return node.name === 'await'
  return node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)
}

/** `using`, import phases, and regular expressions with modifiers or with one name for two groups. */
function isRecent(node: ESTree.Node): boolean {
  if (node.type === 'VariableDeclaration') return node.kind.endsWith('using')
  if (node.type === 'ImportExpression') return Boolean((node as { phase?: string }).phase)
  return 'regex' in node && /\(\?[ims-]+:|\(\?<(\w+)>.*\|.*\(\?<\1>/.test(node.regex.pattern)
}
