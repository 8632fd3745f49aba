// Checks that each folder of src/node imports only from the rows below it, types included.
import fs from 'node:fs'
import path from 'node:path'
import { globSync } from 'tinyglobby'

const ROWS = [
  ['cli', 'index.ts', 'internal.ts', 'module-runner.ts'],
  ['server', 'build', 'preview', 'switch'],
  ['environment'],
  ['setup', 'inspector', 'scaffold'],
  ['plugins', 'ssr', 'pack'],
  ['optimizer', 'pipeline', 'hmr', 'output'],
  ['store'],
  ['config', 'resolver', 'container', 'graph', 'http'],
  ['compat'],
  ['api', 'syntax'],
  ['base'],
]

const source = path.join(import.meta.dirname, '../src')
const rowOf = (part) => ROWS.findIndex((row) => row.includes(part))

function violation(from, to) {
  const [fromSide, fromPart] = from.split('/')
  const [toSide, toPart] = to.split('/')
  if (toSide === 'shared') return undefined
  if (fromSide !== toSide) return `src/${fromSide} may not import from ${toSide}`
  if (fromSide !== 'node' || fromPart === toPart) return undefined
  if (rowOf(fromPart) < 0) return `${fromPart} has no row in scripts/check-layers.js`
  return rowOf(toPart) > rowOf(fromPart) ? undefined : `${toPart} is not below ${fromPart}`
}

for (const file of globSync('**/*.ts', { cwd: source })) {
  const code = fs.readFileSync(path.join(source, file), 'utf8')
  for (const [, specifier] of code.matchAll(/\b(?:from|import)\s*\(?\s*'(\.[^']*\.ts)'/g)) {
    const problem = violation(file, path.posix.join(path.posix.dirname(file), specifier))
    if (!problem) continue
    console.error(`src/${file} imports ${specifier}: ${problem}`)
    process.exitCode = 1
  }
}
