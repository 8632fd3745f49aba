/** Walks Vite 8's published types. Each option, hook, export and member is provided, or warns. */
import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import * as subito from '../../dist/node/index.js'
import { createProject, REPOSITORY } from '../support/project.ts'
import { ensureInstall, PINS } from './support/installs.ts'

const declarations = new Map()
let vite

beforeAll(async () => {
  const install = await ensureInstall('vite-8', {
    devDependencies: PINS['vite-8'],
  })
  const folder = path.join(install, 'node_modules/vite/dist/node')
  vite = await import(pathToFileURL(path.join(folder, 'index.js')).href)
  const { program } = vite.parseSync(
    'index.d.ts',
    fs.readFileSync(path.join(folder, 'index.d.ts'), 'utf8'),
  )
  for (const statement of program.body) {
    const node = statement.declaration ?? statement
    if (node.id?.name) declarations.set(node.id.name, node)
  }
}, 600_000)

/** The public members of a type, each with its own type. A type from another package has none. */
function membersOf(node) {
  if (!node) return []
  if (node.type === 'Identifier') return membersOf(declarations.get(node.name))
  if (node.types) return node.types.flatMap(membersOf)
  if (node.typeAnnotation) return membersOf(node.typeAnnotation)
  const reference = node.typeName ?? node.expression
  if (reference) {
    const [first, keys] = node.typeArguments?.params ?? []
    const isNamed = ([name]) => (keys.types ?? [keys]).some((key) => key.literal?.value === name)
    if (reference.name === 'Omit') return membersOf(first).filter((each) => !isNamed(each))
    if (reference.name === 'Pick') return membersOf(first).filter(isNamed)
    return membersOf(/^(?:Partial|Readonly|Required)/.test(reference.name) ? first : reference)
  }
  const own = (node.members ?? node.body?.body ?? [])
    .filter(
      ({ key, accessibility = 'public', kind }) =>
        key?.name && (accessibility ?? 'public') === 'public' && kind !== 'constructor',
    )
    .map(({ key, typeAnnotation }) => [key.name, typeAnnotation])
  return [...own, ...[...(node.extends ?? []), node.superClass].flatMap(membersOf)].filter(
    ([name]) => name[0] !== '_',
  )
}

const namesOf = (type) => [...new Set(membersOf(declarations.get(type)).map(([name]) => name))]
const manual = (...pages) =>
  pages.map((page) => fs.readFileSync(path.join(REPOSITORY, `docs/${page}.md`), 'utf8')).join()
const isNamedIn = (text, name) => new RegExp(`\`[^\`\\n]*\\b${name}\\b[^\`\\n]*\``).test(text)

/** Their values go to another library as they are. */
const PASSED_ON =
  /(?:commonjsOptions|terserOptions|watch|cors|lightningcss|esbuild|oxc|devtools|future|preprocessorOptions\.\w+|customLogger|postcss|dev\.sourcemap|alias|\.server)$/

test('the manual names every option, as one that works or one that warns', () => {
  const pathsOf = (node, prefix) =>
    membersOf(node).flatMap(([name, type]) => [
      prefix + name,
      ...(PASSED_ON.test(prefix + name) ? [] : pathsOf(type, `${prefix}${name}.`)),
    ])
  const paths = [
    ...pathsOf(declarations.get('UserConfig'), ''),
    ...pathsOf(declarations.get('EnvironmentOptions'), ''),
  ]
  expect(paths).toEqual(
    expect.arrayContaining(['server.fs.deny', 'build.lib.cssFileName', 'input']),
  )
  const text = manual('options')
  expect([...new Set(paths)].filter((each) => !isNamedIn(text, each.split('.').at(-1)))).toEqual([])
})

test("the manual names every hook and flag that Vite adds to a bundler's plugin", () => {
  const names = namesOf('Plugin')
  expect(names).toContain('closeServer')
  const text = manual('plugins', 'environments')
  expect(names.filter((name) => !isNamedIn(text, name))).toEqual([])
})

test('every export is there, but for the one that tells Vite 8 from 7', () => {
  expect(Object.keys(vite).filter((name) => !(name in subito))).toEqual(['rolldownVersion'])
})

test('servers, builders and environments have every member', async () => {
  const project = createProject({ files: { 'dist/index.html': '' } })
  onTestFinished(project.dispose)
  const warnings = []
  const customLogger = {
    ...subito.createLogger('silent'),
    warnOnce: (message) => warnings.push(message),
  }
  const config = {
    root: project.root,
    customLogger,
    preview: { port: 0 },
    server: { middlewareMode: true, ws: false },
  }
  const server = await subito.createServer(config)
  onTestFinished(() => server.close())
  const preview = await subito.preview(config)
  onTestFinished(() => preview.close())
  const builder = await subito.createBuilder(config)
  const { client } = server.environments
  const objects = {
    ViteDevServer: server,
    PreviewServer: preview,
    ViteBuilder: builder,
    BuildEnvironment: builder.environments.client,
    DevEnvironment: client,
    EnvironmentModuleGraph: client.moduleGraph,
    EnvironmentPluginContainer: client.pluginContainer,
    DepsOptimizer: client.depsOptimizer,
    ModuleGraph: server.moduleGraph,
    PluginContainer: server.pluginContainer,
  }
  const missing = Object.entries(objects).flatMap(([type, object]) => {
    expect(namesOf(type), type).not.toEqual([])
    return namesOf(type)
      .filter((name) => !(name in object))
      .map((name) => `${type}.${name}`)
  })
  expect(missing).toEqual([])
  expect(warnings).toEqual([])
  expect(client.moduleGraph.getModuleByEtag).toBeUndefined()
  expect(warnings).toEqual([expect.stringContaining('`moduleGraph.getModuleByEtag`')])
})
