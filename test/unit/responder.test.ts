import { expect, onTestFinished, test, vi } from 'vitest'
import { NO_MEMO } from '../../src/node/base/memo.ts'
import { PlainScripts } from '../../src/node/pack/collect/plain-scripts.ts'
import { createResponder } from '../../src/node/pack/responses/responder.ts'
import { toFunctionForm } from '../../src/node/syntax/function-form/convert.ts'

vi.mock('../../src/node/syntax/function-form/convert.ts', { spy: true })

/** A tree of modules with four children each, behind a pipeline that counts what it is asked. */
function treeOf(size, padding = '') {
  const nodes = Array.from({ length: size }, (_, at) => ({
    at,
    id: `/${at}.js`,
    url: `/${at}.js`,
    file: `${at}.js`,
    lastHMRTimestamp: 0,
  }))
  const compile = ({ at, lastHMRTimestamp: stamp }) => {
    const children = nodes.slice(at * 4 + 1, at * 4 + 5)
    const code = `${children.map(({ url }) => `import "${url}";`).join('')} export default ${stamp}${padding}`
    const imports = children.map((node) => ({ node, specifier: node.url, isDynamic: false }))
    return (nodes[at].transformResult = { node: nodes[at], code, imports, isDependency: false })
  }
  const compiled = nodes.map(compile)
  const urlOf = ({ url, lastHMRTimestamp: stamp }) => (stamp ? `${url}?t=${stamp}` : url)
  const pipeline = {
    compileUrl: async (url) => compiled[parseInt(url.slice(1))],
    compile: vi.fn(({ at }) => compiled[at]),
    cached: ({ at }) => compiled[at],
    targetOf: vi.fn((node) => ({ node, url: urlOf(node) })),
  }
  return {
    pipeline,
    responder: createResponder(
      { config: { base: '/' }, pipeline, plainScripts: new PlainScripts(), memo: NO_MEMO },
      { formOf() {}, findPack() {} },
    ),
    edit(at) {
      nodes[at].lastHMRTimestamp++
      compiled[at] = compile(nodes[at])
      vi.clearAllMocks()
      return urlOf(nodes[at])
    },
  }
}

test.each([100, 5000])(
  'a hot update in %i modules looks at the edited one and its imports',
  async (size) => {
    const { responder, pipeline, edit } = treeOf(size)
    const page = await responder.respond('/0.js')
    expect(page.collection.members.size).toBe(size)
    const update = await responder.respond(edit(1), [page.id])
    expect([...update.collection.members.keys()]).toEqual(['/1.js?t=1'])
    expect(update.files).toEqual([])
    const asked = new Set(pipeline.targetOf.mock.calls.map(([{ at }]) => at))
    expect([...asked]).toEqual([1, 5, 6, 7, 8])
    expect(pipeline.compile).not.toHaveBeenCalled()
  },
)

test('a reload converts only what was edited', async () => {
  const { responder, edit } = treeOf(1000)
  const first = await responder.respond('/0.js')
  expect(await responder.respond('/0.js')).toBe(first)
  const edited = edit(500)
  const { members } = (await responder.respond('/0.js')).collection
  expect([members.size, members.has(edited)]).toEqual([1000, true])
  expect(toFunctionForm).toHaveBeenCalledTimes(1)
})

test('over 1,100 edits, old updates are dropped and the page’s own packs are kept', async () => {
  const { responder, edit } = treeOf(2000)
  const page = await responder.respond('/0.js')
  const first = await responder.respond(edit(1), [page.id])
  let last
  for (let round = 0; round < 1100; round++) last = await responder.respond(edit(1), [page.id])
  expect(last.collection.members.size).toBe(1)
  expect(await responder.read(`${first.inline.id}.map`)).toBeUndefined()
  expect(await responder.read(`${page.files[0].id}.js`)).toMatchObject({
    script: expect.any(Buffer),
  })
  // A page that names a delivery which is gone just gets more than it needs.
  expect((await responder.respond('/1.js', [first.id])).collection.members.size).toBeGreaterThan(
    300,
  )
})

test('each pack of 1,200 updates and 120 MB can be read at the end', async () => {
  const { responder, edit } = treeOf(1, `;'${'x'.repeat(100_000)}'`)
  onTestFinished(responder.close)
  const ids = []
  for (let round = 0; round < 1200; round++)
    ids.push((await responder.respond(edit(0), [])).files[0].id)
  for (const [round, id] of ids.entries()) {
    const { script } = await responder.read(`${id}.js`)
    expect([script.includes(` ${round + 1};'x`), script.length > 100_000]).toEqual([true, true])
  }
})

test('every run gets the same packs, and an edit changes one', async () => {
  const idsOf = async ({ responder }) =>
    (await responder.respond('/0.js')).files.map(({ id }) => id)
  const [first, tree] = [await idsOf(treeOf(2000)), treeOf(2000)]
  expect([first.length, await idsOf(tree)]).toEqual([4, first])
  tree.edit(700)
  expect((await idsOf(tree)).filter((id) => !first.includes(id))).toHaveLength(1)
})
