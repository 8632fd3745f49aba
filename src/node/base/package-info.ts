import fs from 'node:fs'
import { createRequire } from 'node:module'
import { lazy } from './lazy.ts'
import { pathOfFileUrl } from './paths.ts'

// Tests load this file from src/node/base; users load it from the bundle in dist/node.
const upToRoot = import.meta.url.endsWith('.ts') ? '../../..' : '../..'

export const PACKAGE_ROOT = pathOfFileUrl(new URL(upToRoot, import.meta.url)).replace(/\/$/, '')
export const CLIENT_FOLDER = `${PACKAGE_ROOT}/dist/client`

/** The Vite whose behaviour plugins should assume. They branch on its major number. */
export const VITE_VERSION = '7.3.0'

export function subitoVersion(): string {
  return versionIn(`${PACKAGE_ROOT}/package.json`)
}

/** Two builds from git can differ and have one version number. */
export function buildDigest(): string {
  return fs.readFileSync(`${PACKAGE_ROOT}/dist/node/build-digest.txt`, 'utf8')
}

const versionOf = (name: string): (() => string) =>
  lazy(() => versionIn(createRequire(import.meta.url).resolve(`${name}/package.json`)))
const VERSIONS = { rollup: versionOf('rollup'), esbuild: versionOf('esbuild') }

/** Reads a dependency's version without the cost of loading it. */
export const dependencyVersion = (name: keyof typeof VERSIONS): string => VERSIONS[name]()

function versionIn(manifest: string): string {
  return (JSON.parse(fs.readFileSync(manifest, 'utf8')) as { version: string }).version
}
