import fs from 'node:fs'
import path from 'node:path'
import { installedFile } from './app.ts'
import { binaryOf, shell, WORKSPACE } from './installs.ts'

const PNPM = {
  command: 'pnpm',
  install: 'install --no-frozen-lockfile',
  frozenInstall: 'install --frozen-lockfile',
}

/** `script` is in the `managers` install. `files` are what a project of that manager already has. */
export const MANAGERS = [
  { name: 'npm', command: 'npm', install: 'install', frozenInstall: 'ci' },
  { name: 'pnpm 9', ...PNPM, script: 'pnpm-9/bin/pnpm.cjs' },
  { name: 'pnpm 10', ...PNPM, script: 'pnpm/bin/pnpm.cjs' },
  {
    name: 'pnpm 11',
    ...PNPM,
    script: 'pnpm-11/bin/pnpm.mjs',
    needsNewerNode: true,
    files: { 'pnpm-workspace.yaml': 'minimumReleaseAge: 0\n' },
  },
  {
    name: 'Yarn 1',
    command: 'yarn',
    script: 'yarn/bin/yarn.js',
    install: 'install',
    frozenInstall: 'install --frozen-lockfile',
  },
  {
    name: 'Yarn 4',
    command: 'yarn',
    script: '@yarnpkg/cli-dist/bin/yarn.js',
    install: 'install --no-immutable',
    frozenInstall: 'install --immutable',
    // The workspace test goes without, and so starts from Plug'n'Play.
    files: { '.yarnrc.yml': 'nodeLinker: node-modules\n' },
  },
  { name: 'Bun', command: 'bun', install: 'install', frozenInstall: 'install --frozen-lockfile' },
]

/** Variables that put the manager on PATH, with the configured registry and no install scripts. */
export async function managerEnvironment({ name, command, script, needsNewerNode }) {
  const folder = path.join(WORKSPACE, 'managers', 'bin', name.replace(' ', '-'))
  fs.mkdirSync(folder, { recursive: true })
  const node = needsNewerNode ? await binaryOf('node', 'bin/node') : process.execPath
  const words = script
    ? [node, installedFile('managers', script)]
    : command === 'bun' && [await binaryOf('bun', 'bin/bun.exe')]
  if (words) {
    const line = words.map((word) => JSON.stringify(word)).join(' ')
    fs.writeFileSync(path.join(folder, command), `#!/bin/sh\nexec ${line} "$@"\n`, { mode: 0o755 })
  }

  const registry = (await shell('npm config get registry', WORKSPACE)).stdout.trim()
  return {
    PATH: [folder, process.env.PATH].join(path.delimiter),
    CI: 'true',
    NODE_ENV: undefined,
    DO_NOT_TRACK: '1',
    npm_config_registry: registry,
    npm_config_audit: 'false',
    npm_config_ignore_scripts: 'true',
    npm_config_prefer_offline: 'true',
    pnpm_config_ignore_scripts: 'true',
    ...(name === 'Yarn 1' && { YARN_REGISTRY: registry, YARN_IGNORE_SCRIPTS: 'true' }),
    ...(name === 'Yarn 4' && {
      YARN_NPM_REGISTRY_SERVER: registry,
      YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname,
      YARN_ENABLE_SCRIPTS: 'false',
      YARN_ENABLE_TELEMETRY: 'false',
    }),
  }
}
