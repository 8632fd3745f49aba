import { exec } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { promisify } from 'node:util'
import { REPOSITORY } from '../../support/project.ts'
import { packTarball } from '../../support/tarball.ts'

export const shell = (command, cwd, env = {}) =>
  promisify(exec)(command, { cwd, env: { ...process.env, ...env } })
export const readJson = (...file) => JSON.parse(fs.readFileSync(path.join(...file), 'utf8'))
const digestOf = (value) => createHash('sha256').update(JSON.stringify(value)).digest('hex')

/** Each install's packages, with their exact versions. */
export const PINS = readJson(import.meta.dirname, '../pins.json')

export const IS_CI_SUBSET = process.env.SUBITO_TEST_SUBSET === 'ci'

/** Outside the checkout, so that nothing is found in its node_modules. It is kept between runs. */
export const WORKSPACE = path.join(
  fs.realpathSync(os.tmpdir()),
  `subito-ecosystem-${digestOf(REPOSITORY).slice(0, 8)}`,
)
export const TARBALL = path.join(WORKSPACE, 'subito.tgz')

/** Runs `npm install`, unless the folder already has these packages. `inputs` also count. */
export async function ensureInstall(name, manifest, inputs = null) {
  const folder = path.join(WORKSPACE, name)
  const stamp = path.join(folder, 'installed.digest')
  const digest = digestOf([manifest, inputs])
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) return folder

  fs.mkdirSync(folder, { recursive: true })
  // These would tell npm that the previous tarball, and so its dependencies, are still right.
  const records = ['package-lock.json', 'node_modules/.package-lock.json', 'node_modules/vite']
  for (const file of ['installed.digest', ...records]) {
    fs.rmSync(path.join(folder, file), { recursive: true, force: true })
  }
  fs.writeFileSync(path.join(folder, 'package.json'), JSON.stringify(manifest, null, 2))
  await shell(
    'npm install --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund',
    folder,
  )
  fs.writeFileSync(stamp, digest)
  return folder
}

export async function installWithSubito(name) {
  const manifest = {
    devDependencies: { ...PINS[name], vite: 'file:../subito.tgz' },
    overrides: { vite: '$vite' },
  }
  const { dependencies, bin } = readJson(REPOSITORY, 'package.json')
  const folder = await ensureInstall(name, manifest, [dependencies, bin])

  const installed = path.join(folder, 'node_modules/vite')
  for (const entry of fs.readdirSync(installed)) {
    if (entry !== 'node_modules') fs.rmSync(path.join(installed, entry), { recursive: true })
  }
  await shell('tar -xzf ../../../subito.tgz --strip-components 1', installed)
  fs.rmSync(path.join(folder, 'apps'), { recursive: true, force: true })
}

/** `bun` and `node` fetch their program in an install script, which is run for them alone. */
export async function binaryOf(name, file, install = 'managers') {
  const folder = path.join(WORKSPACE, install, 'node_modules', name)
  const stamp = path.join(folder, '.ready')
  if (!fs.existsSync(stamp)) {
    await shell('npm run --if-present preinstall', folder)
    await shell('npm run --if-present postinstall', folder)
    fs.writeFileSync(stamp, '')
  }
  return path.join(folder, file)
}

/** It is new enough for every framework. */
export const newestNode = () => binaryOf('node', 'bin/node', 'node-24')

/** Vitest's global set-up. */
export async function setup() {
  fs.mkdirSync(WORKSPACE, { recursive: true, mode: 0o700 })
  if (process.getuid && fs.lstatSync(WORKSPACE).uid !== process.getuid()) {
    throw new Error(`${WORKSPACE} belongs to another user. Set TMPDIR to a folder of your own.`)
  }
  fs.renameSync(packTarball(WORKSPACE), TARBALL)
  await Promise.all([
    ...['templates', 'plugins', 'plugins-8', 'vite2'].map(installWithSubito),
    ensureInstall('node-24', { devDependencies: PINS['node-24'] }).then(newestNode),
  ])
}
