// Checks that each export in src has a user, and that src loads each dependency.
import fs from 'node:fs'
import path from 'node:path'
import { globSync } from 'tinyglobby'

/** Their users are outside this repository, or in generated code. */
const PUBLIC =
  /^src\/(?:node\/(?:api\/|index\.ts|module-runner\.ts|cli\/(?:index|code-cache)\.ts)|client\/(?:client\.ts|pack\/runtime\.ts|build\/))/
const EXPORT = /^export (?:async |abstract )?(function|const|class|interface|type)\*? ([\w$]+)/gm

const root = path.join(import.meta.dirname, '..')
const read = (file) => fs.readFileSync(path.join(root, file), 'utf8')
const files = globSync(['src/**/*.ts', 'test/{e2e,support,unit}/*.ts'], { cwd: root })
const codes = new Map(files.map((file) => [file, read(file)]))
const sources = [...codes].filter(([file]) => file.startsWith('src/'))

function fail(message) {
  console.error(message)
  process.exitCode = 1
}

/** By file, the code of the files that import it. */
const importers = new Map(files.map((file) => [file, []]))
for (const [file, code] of codes) {
  for (const [, specifier] of code.matchAll(/'(\.[^'\n]*\.ts)'/g)) {
    importers.get(path.posix.join(path.posix.dirname(file), specifier))?.push(code)
  }
}

for (const [file, code] of sources.filter(([name]) => !PUBLIC.test(name))) {
  for (const [, kind, name] of code.matchAll(EXPORT)) {
    const mention = new RegExp(`(?<![\\w$])${name.replaceAll('$', '\\$')}(?![\\w$])`, 'g')
    if (importers.get(file).some((other) => other.match(mention))) continue
    // A type that its own file's signatures name is part of that file's interface.
    if (['interface', 'type'].includes(kind) && code.match(mention).length > 1) continue
    fail(`${file} exports ${name}, which no other file uses`)
  }
}

for (const name of Object.keys(JSON.parse(read('package.json')).dependencies)) {
  const isLoaded = sources.some(([, code]) => code.includes(`'${name}'`))
  if (!isLoaded) fail(`package.json depends on ${name}, which src does not load`)
}
