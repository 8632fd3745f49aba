// One round of measurements for one tool on one app. Times are in milliseconds.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { openBrowser } from './browser.js'
import { FIRST_LABEL } from './leaf.js'
import { median } from './statistics.js'

const RELOADS = 3
const EDITS = 7
/** Tools put work off until the first page is up: other routes' packages, or writing a cache. */
const PUT_OFF_MS = 2000

/** Waits until the machine is nearly idle, so that no step pays for the one before it. */
async function settle() {
  const idleTime = () => os.cpus().reduce((sum, { times }) => sum + times.idle, 0)
  for (let tries = 0; tries < 100; tries++) {
    const before = idleTime()
    await delay(150)
    if (idleTime() - before >= 150 * (os.cpus().length - 0.25)) return
  }
}

async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await new Promise((resolve) => probe.close(resolve))
  return port
}

/** The CPU time of a process's first thread. Only Linux tells it. */
function mainThreadTimeOf(pid) {
  const file = `/proc/${pid}/task/${pid}/stat`
  if (!fs.existsSync(file)) return undefined
  const [user, system] = fs.readFileSync(file, 'utf8').split(') ')[1].split(' ').slice(11)
  return (Number(user) + Number(system)) * 10
}

/** With `isOnOneCore`, the tool and all that it starts get one core. The browser keeps all. */
function launch(tool, folder, args) {
  const { bin, isOnOneCore, storeOf = folder, script = path.join('../node_modules', bin) } = tool
  const [command, ...rest] = [
    ...(isOnOneCore ? ['taskset', '-c', '0'] : []),
    process.execPath,
    script,
    ...args,
  ]
  const child = spawn(command, rest, {
    cwd: folder,
    // Where `dropCaches` empties it.
    env: { ...process.env, SUBITO_CACHE_DIR: path.join(storeOf, 'node_modules/.subito') },
    detached: true,
    stdio: ['pipe', 'pipe', 'pipe'],
  })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  return {
    child,
    exited: once(child, 'exit'),
    output: () => output,
    failure: () => new Error(`${script} failed:\n${output}`),
  }
}

async function waitForPort(port, { child, failure }) {
  while (child.exitCode === null) {
    const socket = net.connect(port, '127.0.0.1')
    const isOpen = await once(socket, 'connect').then(
      () => true,
      () => false,
    )
    socket.destroy()
    if (isOpen) return
    await delay(5)
  }
  throw failure()
}

/** The resident memory of a process group, in megabytes. */
function memoryOf(group) {
  const rows = execFileSync('ps', ['-A', '-o', 'pgid=,rss='], { encoding: 'utf8' })
    .trim()
    .split('\n')
  const processes = rows.map((row) => row.trim().split(/\s+/).map(Number))
  return processes.reduce((sum, [id, size]) => sum + (id === group ? size : 0), 0) / 1024
}

/** Starts the server, and a browser with an empty cache. Then goes on with `use`. */
async function withRenderedPage(tool, folder, use) {
  const port = await freePort()
  const browser = await openBrowser()
  await settle()
  const start = Date.now()
  const server = launch(tool, folder, tool.devArguments(port))
  try {
    await waitForPort(port, server)
    await browser.navigate(`http://127.0.0.1:${port}/`)
    const startTime = (await browser.timeOfLabel(FIRST_LABEL, start)) - start
    const mainTime = mainThreadTimeOf(server.child.pid)
    await delay(PUT_OFF_MS)
    await settle()
    return await use({ browser, startTime, mainTime, group: server.child.pid })
  } finally {
    await browser.close()
    if (server.child.exitCode === null) process.kill(-server.child.pid, 'SIGTERM')
    await server.exited
  }
}

async function timesOf(count, measureOne) {
  const times = []
  for (let index = 1; index <= count; index++) {
    const start = Date.now()
    times.push((await measureOne(index, start)) - start)
    await settle()
  }
  return median(times)
}

export function dropCaches(folder) {
  const caches = ['.vite', '.subito', '.cache'].map((name) => `node_modules/${name}`)
  for (const cache of [...caches, 'dist'])
    fs.rmSync(path.join(folder, cache), { recursive: true, force: true })
}

export async function measureDev(tool, folder, leaf) {
  const source = fs.readFileSync(leaf, 'utf8')
  dropCaches(folder)
  const cold = await withRenderedPage(
    tool,
    folder,
    async ({ browser, startTime, mainTime, group }) => {
      const requests = await browser.countRequests()
      const reload = await timesOf(RELOADS, async (_, start) => {
        await browser.reload()
        return browser.timeOfLabel(FIRST_LABEL, start)
      })
      const edit = await timesOf(EDITS, (index, start) => {
        fs.writeFileSync(leaf, source.replace(FIRST_LABEL, `label-${index}`))
        return browser.timeOfLabel(`label-${index}`, start)
      })
      return {
        cold: startTime,
        coldMain: mainTime,
        reload,
        edit,
        memory: memoryOf(group),
        requests,
      }
    },
  ).finally(() => fs.writeFileSync(leaf, source))
  const { startTime: warm, mainTime: warmMain } = await timeStart(tool, folder)
  const secondCheckout = tool.isDevPeer ? cold.cold : await timeSecondCheckout(tool, folder)
  return { ...cold, warm, warmMain, secondCheckout }
}

/** It has the store, and none of the project's own caches. See `checkOutAgain`. */
export async function timeSecondCheckout(tool, folder) {
  const second = path.join(`${path.dirname(folder)}-second`, path.basename(folder))
  const filter = (file) => file !== path.join(folder, 'node_modules')
  fs.rmSync(second, { recursive: true, force: true })
  fs.cpSync(folder, second, { recursive: true, filter })
  return (await timeStart({ ...tool, storeOf: folder }, second)).startTime
}

export const timeStart = (tool, folder) => withRenderedPage(tool, folder, (start) => start)

export async function measureOnOneCore(tool, folder) {
  const start = async () => (await timeStart({ ...tool, isOnOneCore: true }, folder)).startTime
  dropCaches(folder)
  return { coldOnOne: await start(), warmOnOne: await start() }
}

/** The server's memory before the first of `count` edits, and after each tenth of them. */
export function measureEndurance(tool, folder, leaf, count) {
  const source = fs.readFileSync(leaf, 'utf8')
  return withRenderedPage(tool, folder, async ({ browser, group }) => {
    const sizes = [memoryOf(group)]
    for (let index = 1; index <= count; index++) {
      fs.writeFileSync(leaf, source.replace(FIRST_LABEL, `label-${index}`))
      await browser.timeOfLabel(`label-${index}`, 0)
      if (index % Math.ceil(count / 10) === 0) sizes.push(memoryOf(group))
    }
    return sizes
  }).finally(() => fs.writeFileSync(leaf, source))
}

export async function timeCommand(tool, folder, args) {
  await settle()
  const start = Date.now()
  const { child, output, failure } = launch(tool, folder, args)
  const [code] = await once(child, 'close')
  if (code !== 0) throw failure()
  return { time: Date.now() - start, output: output() }
}

/** With no cache, and then again after an edit to one file. */
export async function measureBuild(tool, folder, leaf) {
  async function timeBuild() {
    const { time } = await timeCommand(tool, folder, ['build'])
    fs.accessSync(path.join(folder, 'dist/index.html'))
    return time
  }
  dropCaches(folder)
  const build = await timeBuild()
  const source = fs.readFileSync(leaf, 'utf8')
  fs.writeFileSync(leaf, source.replace(FIRST_LABEL, 'label-1'))
  const secondBuild = await timeBuild().finally(() => fs.writeFileSync(leaf, source))
  return { build, secondBuild }
}

/** The time of `vitest run`, with no caches. */
export async function measureTests(folder) {
  dropCaches(folder)
  return (await timeCommand({ bin: 'vitest/vitest.mjs' }, folder, ['run'])).time
}
