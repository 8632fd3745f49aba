import { expect, onTestFinished, test, vi } from 'vitest'
import { Graph } from '../../src/node/graph/module-graph.ts'
import { chainTo, UpdateHistory } from '../../src/node/hmr/history.ts'
import { propagate } from '../../src/node/hmr/propagate.ts'
import { Timings } from '../../src/node/inspector/timings.ts'

test('hooks are timed only until 30 s after the last request, and again after the next', () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const observers = new Set()
  const timings = new Timings(observers)
  expect(observers.size).toBe(0)
  for (let round = 0; round < 2; round++) {
    timings.keepRecording()
    vi.advanceTimersByTime(20_000)
    timings.keepRecording()
    vi.advanceTimersByTime(20_000)
    expect(observers.size).toBe(1)
    vi.advanceTimersByTime(10_000)
    expect(observers.size).toBe(0)
  }
})

test('a long chain is kept by its ends, and the channel still sends', () => {
  const graph = new Graph('/app', async () => null)
  const nodes = Array.from({ length: 100 }, (_, index) => graph.ensureNode(`/app/${index}`))
  nodes.forEach((node, index) => {
    node.isSelfAccepting = false
    // Each also imports its importer, so the way back passes through cycles.
    graph.setImports(node, new Set([nodes[index + 1], nodes[index - 1]].filter(Boolean)))
  })
  nodes[99].acceptedHmrDeps.add(nodes[98])
  const { boundaries, outdated } = propagate(nodes[0])
  const chain = chainTo(boundaries[0], outdated)
  expect(chain.map((node) => node.url)).toEqual(nodes.map((node) => node.url))

  const sent = []
  const channel = { send: (...message) => sent.push(message) }
  const history = new UpdateHistory(channel, '/app')
  history.addUpdate([chain], 1)
  const names = history.records[0].chains[0].map((link) => link.name ?? `(${link})`)
  expect(names.join(' ')).toBe('0 1 2 3 4 5 (88) 94 95 96 97 98 99')

  channel.send('my:event', 1)
  channel.send({ type: 'full-reload', triggeredBy: '/app/data.md' })
  expect(sent).toEqual([['my:event', 1], [{ type: 'full-reload', triggeredBy: '/app/data.md' }]])
  expect(history.records.map(({ reason }) => reason)).toEqual([
    'A plugin asked for it after data.md changed',
    'Accepted by 1 module',
  ])
})
