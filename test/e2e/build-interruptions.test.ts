import fs from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { resolveConfig } from '../../dist/node/index.js'
import { buildable } from '../support/build.ts'
import { runNode } from '../support/process.ts'
import { CLI } from '../support/project.ts'

const files = {
  'index.html': '<script type="module" src="/main.js"></script>',
  'main.js': 'console.log("new")',
  'public/both.txt': 'new',
  'public/was-a-file/a.txt': 'new',
  'node_modules/.keep': '',
}
const OLD = {
  'index.html': 'old',
  'both.txt': 'old',
  'was-a-file': 'old',
  'deep/er/old.txt': 'old',
}
const CALLS = 'appendFile copyFile cp lstat mkdir open readdir readFile rename rm rmdir writeFile'

function resetOutput(project) {
  fs.rmSync(project.pathOf('dist'), { recursive: true, force: true })
  for (const [name, text] of Object.entries(OLD)) project.write(`dist/${name}`, text)
}

/** Runs `action` while `meddle` sees each file call on the output or the cache. It may throw. */
async function withFileCalls(meddle, action) {
  const originals = { ...fs }
  let isActive = true
  for (const name of CALLS.split(' ').map((each) => `${each}Sync`)) {
    fs[name] = (...args) => {
      const paths = args.slice(0, /copy|cp/.test(name) ? 2 : 1).join()
      const isLog = name === 'appendFileSync'
      // Node's own modules may keep this function.
      if (isActive && (isLog || /app[/\\](?:dist|node_modules.\.vite)\b/.test(paths)))
        meddle(name, args)
      return originals[name](...args)
    }
  }
  try {
    return await action()
  } finally {
    isActive = false
    for (const name of CALLS.split(' ')) fs[`${name}Sync`] = originals[`${name}Sync`]
  }
}
const fail = (code) => {
  throw Object.assign(new Error(`${code}: on purpose`), { code })
}

describe.each([
  ['on one disk', () => {}],
  [
    'with the cache on another disk',
    (name, [from, to]) =>
      name === 'renameSync' && from.includes('.vite') !== to.includes('.vite') && fail('EXDEV'),
  ],
])('a build %s', (_, onDisk) => {
  test.each(['one call fails', 'every call fails from one on'])(
    'leaves the old or the new output, whole, if %s',
    async (how) => {
      const project = buildable({ files })
      const build = () =>
        project.build({ build: { minify: false } }).then(
          () => true,
          () => false,
        )
      let calls = 0
      resetOutput(project)
      expect(await withFileCalls((...call) => [calls++, onDisk(...call)], build)).toBe(true)
      const fresh = project.built()
      const outcomes = new Set()
      for (let failing = 0; failing < calls; failing++) {
        resetOutput(project)
        let at = 0
        const isBuilt = await withFileCalls((...call) => {
          if (how === 'one call fails' ? at++ === failing : at++ >= failing) fail('EIO')
          onDisk(...call)
        }, build)
        // A disk that stays broken lets nothing be put back. The next command does it.
        if (how !== 'one call fails')
          await resolveConfig({ root: project.root, logLevel: 'silent' }, 'serve')
        expect(project.built(), `call ${failing}`).toEqual(isBuilt ? fresh : OLD)
        outcomes.add(isBuilt)
      }
      expect(outcomes.size).toBe(2)
      await build()
      expect(fs.readdirSync(project.pathOf('node_modules/.vite'))).toEqual([])
    },
  )
})

test('a cache on another disk that fills up at any point costs the build nothing', async () => {
  const project = buildable({ files })
  const isInCache = (file) => String(file).includes('.vite')
  const logs = new Map()
  const { openSync } = fs
  fs.openSync = (file, ...rest) => {
    const descriptor = openSync(file, ...rest)
    logs.set(descriptor, file)
    return descriptor
  }
  onTestFinished(() => void (fs.openSync = openSync))
  const withRoomFor =
    (writes) =>
    (name, [from, to]) => {
      if (name === 'renameSync' && isInCache(from) !== isInCache(to)) fail('EXDEV')
      const written = {
        appendFileSync: logs.get(from),
        cpSync: to,
        mkdirSync: from,
        openSync: from,
      }
      if (isInCache(written[name]) && writes.left-- <= 0) fail('ENOSPC')
    }
  const refuses = { name: 'refuses', closeBundle: () => fail('EPLUGIN') }
  await project.build()
  const fresh = project.built()
  for (let room = 0, writes = { left: -1 }; writes.left < 0; room++) {
    resetOutput(project)
    const failing = withFileCalls(withRoomFor({ left: room }), () =>
      project.build({ plugins: [refuses] }),
    )
    await expect(failing).rejects.toThrow('EPLUGIN')
    expect(project.built(), `room for ${room}`).toEqual(OLD)
    await withFileCalls(withRoomFor((writes = { left: room })), project.build)
    expect(project.built(), `room for ${room}`).toEqual(fresh)
  }
})

test('a build waits for a file that is refused for a moment, and names one that stays so', async () => {
  const project = buildable({ files })
  const refusing =
    (times) =>
    (name, [file]) =>
      name === 'renameSync' && file.endsWith('both.txt') && times-- > 0 && fail('EBUSY')
  resetOutput(project)
  await expect(withFileCalls(refusing(Infinity), project.build)).rejects.toThrow(
    /cannot replace .*both\.txt .*Close the program/,
  )
  expect(project.built()).toEqual(OLD)
  await withFileCalls(refusing(3), project.build)
  expect(project.built()['both.txt']).toBe('new')
})

test.each([
  ['in the cache', files],
  ['in the temp folder', { ...files, 'node_modules/.vite': 'not a folder' }],
])('after a kill in mid-write, the next command puts back what waits %s', async (_, given) => {
  const config = `export default { plugins: [{ name: 'dies', writeBundle() { if (process.env.DIE) process.kill(process.pid, 'SIGKILL') } }] }`
  const project = buildable({ files: { ...given, 'vite.config.js': config } })
  resetOutput(project)
  await runNode([CLI, 'build'], { cwd: project.root, env: { DIE: '1' } })
  expect(project.built()).not.toEqual(OLD)
  const { output } = await runNode([CLI, 'optimize'], { cwd: project.root })
  expect(project.built()).toEqual(OLD)
  expect(output).toContain('A build did not finish')
})

test('a command that a build runs, in a thread or a process, leaves its work alone', async () => {
  const config = `import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
export default { plugins: [{ name: 'nests', async writeBundle() {
  execFileSync(process.execPath, ['inner.js'])
  await once(new Worker('./inner.js'), 'exit')
} }] }`
  const inner = "import { resolveConfig } from 'vite'\nawait resolveConfig({}, 'build')"
  const project = buildable({ files: { ...files, 'vite.config.js': config, 'inner.js': inner } })
  resetOutput(project)
  expect((await runNode([CLI, 'build'], { cwd: project.root })).code).toBe(0)
  expect(project.built()['both.txt']).toBe('new')
})

test('thousands of variables of one name stay apart, with names that Rollup need not search for', async () => {
  const numbers = Array.from({ length: 1100 }, (_, number) => number)
  const project = buildable({
    bundler: 'rollup',
    files: {
      ...Object.fromEntries(
        numbers.map((number) => [
          `m${number}.js`,
          `const part = [${number}]\nexport default () => part`,
        ]),
      ),
      'main.js': `${numbers.map((number) => `import m${number} from './m${number}.js'`).join('\n')}
console.log([${numbers.map((number) => `m${number}()`)}].join())`,
    },
  })
  await project.build({ build: { ssr: 'main.js' } })
  expect(project.built()['main.js']).toMatch(/part\$\$\w+/)
  expect((await runNode(['dist/main.js'], { cwd: project.root })).output.trim()).toBe(
    numbers.join(),
  )
})
