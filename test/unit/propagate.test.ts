import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Graph } from '../../src/node/graph/module-graph.ts'
import { describeDeadEnd, isInCycle, propagate } from '../../src/node/hmr/propagate.ts'

function graphOf(imports, accepting = []) {
  const graph = new Graph('/app', async () => null)
  const node = (name) => graph.ensureNode(`/app/${name}`)
  for (const [name, targets] of Object.entries(imports)) {
    graph.setImports(node(name), new Set(targets.map(node)))
    node(name).isSelfAccepting = accepting.includes(name)
  }
  return node
}
const nameOf = (node) => node.url.slice(1)

test('a cycle without a boundary is a dead end that names the cycle', () => {
  const node = graphOf({ main: ['a'], a: ['main'] })
  expect(describeDeadEnd(propagate(node('a')).deadEnd, nameOf)).toBe(
    'a → main → a is an import cycle in which no module accepts updates',
  )
})

test('a module that imports itself is in no cycle', () => {
  const node = graphOf({ a: ['a'], b: ['c'], c: ['b'] })
  expect([isInCycle(node('a')), isInCycle(node('b'))]).toEqual([false, true])
})

test('accepted exports spare the importers that read nothing else', () => {
  const node = graphOf({ main: ['lib'], lib: [] })
  node('lib').acceptedHmrExports = new Set(['a'])
  node('main').importedBindings = new Map([['/app/lib', new Set(['a'])]])
  expect(propagate(node('lib')).boundaries).toHaveLength(1)
  node('main').importedBindings.get('/app/lib').add('b')
  expect(propagate(node('lib')).deadEnd.chain.map(nameOf)).toEqual(['lib', 'main'])
})

test('a chain of 10,000 imports does not overflow the stack', () => {
  const node = graphOf(Object.fromEntries(Array.from({ length: 10_000 }, (_, n) => [n, [n + 1]])))
  expect(propagate(node(9999)).deadEnd.chain).toHaveLength(10_000)
})

test('after a hot update, only accepting modules have importers that keep running', () => {
  const name = fc.constantFrom(...'abcdefg')
  const imports = fc.record(
    Object.fromEntries([...'abcdefg'].map((key) => [key, fc.array(name, { maxLength: 2 })])),
  )
  fc.assert(
    fc.property(imports, fc.array(name), name, (edges, accepting, changed) => {
      const node = graphOf(edges, accepting)
      const { deadEnd, outdated, boundaries } = propagate(node(changed))
      if (deadEnd)
        return void expect(deadEnd.chain.some((each) => each.isSelfAccepting)).toBe(false)
      expect(boundaries.map(({ boundary }) => boundary)).toEqual(
        outdated.filter((each) => each.isSelfAccepting),
      )
      expect(boundaries).not.toEqual([])
      for (const each of outdated.filter(({ isSelfAccepting }) => !isSelfAccepting)) {
        for (const importer of each.importers) expect(outdated).toContain(importer)
      }
    }),
    { seed: 2, numRuns: 500 },
  )
})
