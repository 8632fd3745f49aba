import fs from 'node:fs'
import { expect, onTestFinished, test, vi } from 'vitest'
import { KnownStates } from '../../src/node/hmr/known-states.ts'
import { createProject } from '../support/project.ts'

function setUp() {
  const project = createProject({ files: { 'a.js': 'one' } })
  onTestFinished(project.dispose)
  const states = new KnownStates()
  return { ...project, isNews: (type) => states.isNews({ type, file: project.pathOf('a.js') }) }
}

test('each state of a file is news once, also when it comes back', () => {
  const { isNews, remove, write } = setUp()
  expect([isNews('update'), isNews('update')]).toEqual([true, false])
  for (let round = 0; round < 2; round++) {
    remove('a.js')
    expect([isNews('delete'), isNews('delete')]).toEqual([true, false])
    write('a.js', 'one')
    expect([isNews('create'), isNews('update')]).toEqual([true, false])
  }
})

test('an event that the disk has overtaken does not hide the next', () => {
  const { isNews, remove } = setUp()
  expect([isNews('delete'), isNews('create')]).toEqual([true, true])
  remove('a.js')
  expect([isNews('update'), isNews('delete')]).toEqual([true, true])
})

test('a write is news when the file system’s clock has not moved', () => {
  const { isNews, pathOf, write } = setUp()
  const frozen = fs.statSync(pathOf('a.js'))
  const stat = vi.spyOn(fs, 'statSync').mockReturnValue(frozen)
  onTestFinished(() => stat.mockRestore())
  expect(isNews('update')).toBe(true)
  write('a.js', 'two')
  expect([isNews('update'), isNews('update')]).toEqual([true, false])
})
