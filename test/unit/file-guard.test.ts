import fs from 'node:fs'
import path from 'node:path'
import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { CLIENT_FOLDER } from '../../src/node/base/package-info.ts'
import { certificateFileIn } from '../../src/node/http/certificate.ts'
import {
  createFileGuard,
  isFileLoadingAllowed,
  isFileServingAllowed,
} from '../../src/node/http/file-guard.ts'
import { DiskView } from '../../src/node/pipeline/disk-view.ts'
import { CAN_LINK, createProject } from '../support/project.ts'

const OPEN = ['src/a.js', 'src/.entry.js', '.config/logo.png', 'environment.js', 'c#/100%.txt']
const SECRET = [
  '.env',
  '.env.local',
  'src/.ENV',
  'keys/site.pem',
  '.git/config',
  ...(process.platform === 'win32' ? [] : ['line\nbreak/.env']),
  '.netrc',
  '../outside/a.js',
  '../app [1]-sibling/a.js',
]
const project = createProject({
  folder: 'app [1]',
  files: {
    ...Object.fromEntries(OPEN.map((file) => [file, 'open'])),
    ...Object.fromEntries(SECRET.map((file) => [file, 'secret'])),
    'to-env.txt': { link: '.env' },
    'to-git': { link: '.git' },
    'to-outside': { link: '../outside' },
    'to-src': { link: 'src' },
    'src/up': { link: '..' },
    '../linked-root': { link: 'app [1]' },
  },
})
afterAll(project.dispose)

const { root, pathOf } = project
const configWith = (lists = {}) => ({
  publicDir: '',
  cacheDir: pathOf('../cache'),
  server: {
    fs: { strict: true, allow: [root], deny: ['.env', '.env.*', '*.pem', '**/.git/**'], ...lists },
  },
})

test('no spelling of a path reaches a secret, and every spelling reaches an open file', () => {
  const guard = createFileGuard(configWith())
  const detour = fc.constantFrom(
    '',
    './',
    '/',
    'src/../',
    'src/up/',
    'to-src/up/',
    '../linked-root/',
  )
  const linked = ['to-env.txt', 'to-git/config', 'to-outside/a.js']
  const target = fc.constantFrom(...OPEN, ...SECRET, ...linked, 'to-src/a.js')
  fc.assert(
    fc.property(fc.array(detour, { maxLength: 4 }), target, (detours, file) => {
      const spelled = `${root}/${detours.join('')}${file}`
      const content = readOrUndefined(spelled)
      fc.pre(content !== undefined)
      expectVerdict(guard, spelled, content)
      if (content === 'secret') expect(guard.allows(`${spelled}?raw`)).toBe(false)
    }),
    { seed: 8, numRuns: 1000 },
  )
})

test.runIf(CAN_LINK)(
  'a random walk over names and links is allowed only where it ends on an open file',
  () => {
    const guard = createFileGuard(configWith())
    const folder = fc.constantFrom(
      '..',
      '.',
      'src',
      'up',
      'to-src',
      'to-outside',
      'to-git',
      'outside',
    )
    const name = fc.constantFrom('a.js', '.env', 'config', 'to-env.txt', '.netrc')
    const seen = new Set()
    fc.assert(
      fc.property(fc.array(folder, { maxLength: 4 }), name, (folders, file) => {
        const spelled = [root, ...folders, file].join('/')
        const content = readOrUndefined(spelled)
        seen.add(content)
        if (content) expectVerdict(guard, spelled, content)
      }),
      { seed: 8, numRuns: 5000 },
    )
    expect(seen).toEqual(new Set(['open', 'secret', undefined]))
  },
)

test.runIf(CAN_LINK)(
  'an imported file is admitted from outside, but never from the deny list',
  () => {
    const guard = createFileGuard(configWith())
    for (const file of ['to-outside/a.js', '.netrc', '.env', 'to-env.txt'])
      guard.admit(pathOf(file))
    const allowed = ['../outside/a.js', '.netrc', '.env', 'to-env.txt', '../app [1]-sibling/a.js']
    expect(allowed.map((file) => guard.allows(pathOf(file)))).toEqual([
      true,
      true,
      false,
      false,
      false,
    ])
  },
)

test.runIf(CAN_LINK)('the allow list may name a link or one file, and may grow later', () => {
  const config = configWith({ allow: [pathOf('../linked-root')] })
  const guard = createFileGuard(config)
  expect(guard.allows(pathOf('src/a.js'))).toBe(true)
  expect(guard.allows(pathOf('.netrc'))).toBe(false)
  config.server.fs.allow.push(pathOf('.netrc'))
  expect(guard.allows(pathOf('.netrc'))).toBe(true)
})

test('a missing file is judged by where it would be', () => {
  const guard = createFileGuard(configWith())
  expect(guard.allows(pathOf('src/new/b.js'))).toBe(true)
  expect(guard.allows(pathOf(`${CAN_LINK ? 'to-' : '../'}outside/new/b.js`))).toBe(false)
  expect(guard.allows(pathOf('src/a.js\0'))).toBe(false)
})

test('the client and the cache are allowed, but not the certificate in it', () => {
  const config = configWith({ allow: [], deny: [] })
  const guard = createFileGuard(config)
  expect(guard.allows(`${CLIENT_FOLDER}/client.mjs`)).toBe(true)
  expect(guard.allows(`${config.cacheDir}/deps/react.js`)).toBe(true)
  expect(guard.allows(certificateFileIn(config.cacheDir))).toBe(false)
})

test('`strict: false` lifts the allow list alone', () => {
  const guard = createFileGuard(configWith({ strict: false }))
  expect(guard.allows(pathOf('../outside/a.js'))).toBe(true)
  expect(guard.allows(pathOf('.env'))).toBe(false)
})

test('a deny pattern may be relative or absolute', () => {
  for (const pattern of ['src/**', './src/a.js', '/**/src/*.js']) {
    const guard = createFileGuard(configWith({ deny: [pattern] }))
    expect(
      [guard.allows(pathOf('src/a.js')), guard.allows(pathOf('environment.js'))],
      pattern,
    ).toEqual([false, true])
  }
})

test('a refusal names the option that mends it', () => {
  const { assertAllowed } = createFileGuard(configWith())
  expect(() => assertAllowed(pathOf('.env'))).toThrow('server.fs.deny')
  expect(() => assertAllowed(pathOf('../outside/a.js'))).toThrow('server.fs.allow')
})

test('the public functions take paths and URLs, in both argument orders', () => {
  const config = configWith()
  const urlOf = (file) => `/@fs/${pathOf(file).replace(/^\//, '')}?raw`
  expect(isFileLoadingAllowed(config, pathOf('src/a.js'))).toBe(true)
  expect(isFileServingAllowed(config, urlOf('src/a.js'))).toBe(true)
  expect(isFileServingAllowed(urlOf('.env'), { config })).toBe(false)
})

/** `..` after a link may name two files, and then a refusal is right for either. */
function expectVerdict(guard, spelled, content) {
  const isAmbiguous = readOrUndefined(path.normalize(spelled)) !== content
  if (content === 'open' && isAmbiguous) return
  expect(guard.allows(spelled), spelled).toBe(content === 'open')
}

function readOrUndefined(file) {
  try {
    return fs.readFileSync(file, 'utf8')
  } catch {
    return undefined
  }
}

test.runIf(CAN_LINK)('a path counts as real only when no part of it is a link', () => {
  const disk = new DiskView()
  const guard = createFileGuard(configWith())
  const isReal = (file) => disk.inspect(`${root}/${file}`).isRealPath
  const indirect = [
    'to-env.txt',
    'to-git/config',
    'to-outside/a.js',
    'to-src/a.js',
    'src/../.env',
    'src//a.js',
    'none',
  ]
  expect(indirect.filter(isReal)).toEqual([])
  expect(isReal('src/a.js')).toBe(process.platform === 'linux')
  expect([...OPEN, ...SECRET].filter((file) => guard.allowsRealPath(pathOf(file)))).toEqual(OPEN)
})
