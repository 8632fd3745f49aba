import { spawn } from 'node:child_process'
import { expect, onTestFinished, test } from 'vitest'
import { toFunctionForm } from '../../src/node/syntax/function-form/convert.ts'
import { MalformedModuleError } from '../../src/node/syntax/imports.ts'
import { isolateParsers } from '../../src/node/syntax/native/calls.ts'
import { createEvaluator, linkAndEvaluate } from '../../src/client/pack/evaluator/evaluate.ts'
import { namespaceOf } from '../../src/client/pack/evaluator/exports.ts'
import { SourceModule } from '../../src/client/pack/evaluator/module.ts'
import { brokenSource, fuzzSeeds, STATEMENTS } from '../support/broken-source.ts'
import { seededRandom } from '../support/random-graph.ts'

const DEPENDENCY = `export function a() { return this }
  export class b {}
  const text = 'text'
  export { text as 'x y' }
  export default 3`

/** Runs in both processes. `load` takes the module's `log`, and gives its namespace. */
async function observe(load) {
  const show = (value) =>
    value instanceof Error
      ? value.name
      : typeof value === 'function'
        ? `function ${value.name}`
        : Object(value) === value
          ? `{${Reflect.ownKeys(value).map(String)}}`
          : `${typeof value} ${String(value)}`
  const trace = []
  try {
    const [namespace] = await load((...values) => void trace.push(values.map(show).join()))
    for (const name of Object.keys(namespace)) trace.push(`${name} = ${show(namespace[name])}`)
  } catch (error) {
    // In a module, V8 checks `const a = a = 1` in another order than in a function.
    trace.push(error instanceof SyntaxError ? 'fails to link' : 'throws')
  }
  return trace
}

/** V8's own modules are the reference. Node has them behind a flag. */
function startReference() {
  const code = `const { SourceTextModule } = require('node:vm')
    const observe = ${observe}
    for (const name of ['url', 'os', 'vm', 'fs', 'module', 'exports']) delete globalThis[name]
    process.on('unhandledRejection', () => {})
    process.on('message', async (source) => {
      let module
      try {
        module = new SourceTextModule(source, { initializeImportMeta: (meta) => (meta.url = 'main') })
      } catch {
        return process.send('malformed')
      }
      process.send(await observe(async (log) => {
        globalThis.log = log
        const dependency = new SourceTextModule(${JSON.stringify(DEPENDENCY)})
        await module.link(() => dependency)
        await module.evaluate()
        return [module.namespace]
      }))
    })`
  const flags = ['--experimental-vm-modules', '--no-warnings', '-e', code]
  let child
  let runs = 0
  onTestFinished(() => void child.kill())
  return (source) => {
    // A process never frees its modules.
    if (runs++ % 5000 === 0 || !child.connected) {
      child?.removeAllListeners().kill()
      child = spawn(process.execPath, flags, { stdio: ['ignore', 'ignore', 'ignore', 'ipc'] })
    }
    return new Promise((resolve) => {
      child.removeAllListeners('message').removeAllListeners('close').once('message', resolve)
      // Node aborts while it describes some syntax errors.
      child.once('close', (_, signal) => resolve(signal === 'SIGABRT' ? 'malformed' : 'no answer'))
      child.send(source)
    })
  }
}

async function runConverted(source, live, dependencyForm) {
  let form
  try {
    form = await toFunctionForm(source, 'main', live)
  } catch (error) {
    return error instanceof MalformedModuleError ? 'malformed' : error
  }
  const bodyOf = ({ code }) => new Function('log', `'use strict'; return ${code}`)
  try {
    bodyOf(form)
  } catch {
    return 'a form that would break its pack'
  }
  return observe(async (log) => {
    const host = { resolve: () => dependency, createMeta: ({ url }) => ({ url }) }
    const moduleOf = (url, each) => new SourceModule(url, [...each.shape, bodyOf(each)(log)], host)
    const dependency = moduleOf('dep', dependencyForm)
    const main = moduleOf('main', form)
    await linkAndEvaluate(createEvaluator(), main)
    return [namespaceOf(main)]
  })
}

/** It might never end, or leave a rejection behind. */
const UNSAFE = /\bfor\b[^)]*;|(?<!=> )\bimport\s*\(|\bload\s*[(`]|\blater\s*[(`]/
/** The language refuses an assignment to a call, and V8 waits until it runs. */
const ASSIGNS_TO_CALL = /\)\s*(?:[-+*/]?=(?![=>])|\+\+|--|of\b|in\b)|(?:--|\+\+)\s*\w+\s*\(/

const ONCE_FAILED = [103274]

test('a damaged module is refused, or runs, just as in V8', { timeout: 0 }, async () => {
  isolateParsers()
  const reference = startReference()
  const dependencyForm = await toFunctionForm(DEPENDENCY, 'dep')
  const differences = []
  const counts = { malformed: 0, valid: 0 }
  for (const seed of [...fuzzSeeds(2500), ...ONCE_FAILED]) {
    const random = seededRandom(seed)
    const source = brokenSource(random, STATEMENTS, { joints: ['\n', ';\n', ';'] })
    if (UNSAFE.test(source) || ASSIGNS_TO_CALL.test(source)) continue
    // Imports as copies, and as live bindings.
    const [expected, ...found] = await Promise.all([
      reference(source),
      runConverted(source, [], dependencyForm),
      runConverted(source, [...Array(100).keys()], dependencyForm),
    ])
    counts[expected === 'malformed' ? 'malformed' : 'valid']++
    if (found.some((each) => String(each) !== String(expected)))
      differences.push({ seed, source, expected, found })
  }
  if (process.env.FUZZ_CASES) console.log(counts)
  differences.sort((a, b) => a.source.length - b.source.length)
  expect(differences.slice(0, 10)).toEqual([])
  expect(Math.min(counts.malformed, counts.valid)).toBeGreaterThan(counts.malformed / 10)
})
