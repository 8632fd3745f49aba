/** What a project's files must say for its package manager to install Subito as `vite`. */
import path from 'node:path'
import { PACKAGE_ROOT } from '../base/package-info.ts'
import { fieldOf } from '../config/workspace-root.ts'
import type { Setting } from './changes.ts'
import type { Draft } from './draft.ts'
import type { Manager } from './managers.ts'
import { parsePnpmLockfile } from './pnpm-pins.ts'
import { toolsOf } from './tools.ts'
import { installedVite, PNPM_SETTINGS, type Workspace } from './workspace.ts'

const ROOT_MANIFEST = 'package.json'
const GROUPS = ['dependencies', 'devDependencies', 'optionalDependencies']
/** Keys that override `vite` for every dependent. One that names a dependent is the user's choice. */
const OTHER_VITE_KEY = /^(?:\*\*\/vite$|vite@(?!.*[^ @|]>))/
/** As npm writes it, and as the other managers do. */
const LOCKED_VITE = /(?:node_modules\/vite": \{\s*"version": "|[\s"']\/?vite@(?:npm:)?\D?)(\d+)/

export interface Project extends Workspace {
  draft: Draft
  manager: Manager
}

/** The manifests that depend on a package. */
function dependentsOf({ draft, manifests }: Project, name: string): string[] {
  return manifests.filter((file) => groupsWith(draft, file, name).length > 0)
}

/** The manifests to switch. Where only a framework depends on Vite, as Astro does, it is the root's. */
export function viteUsersOf(project: Project): string[] {
  const direct = dependentsOf(project, 'vite')
  return direct.length === 0 && lockedViteMajor(project) ? [ROOT_MANIFEST] : direct
}

function lockedViteMajor({ draft, manager }: Project): string | undefined {
  return LOCKED_VITE.exec(draft.bytes(manager.lockfile)?.toString() ?? '')?.[1]
}

export function settingsFor(project: Project, tarball: string): Setting[] {
  return [
    ...dependencySettings(project, tarball),
    ...overrideSettings(project, tarball),
    ...viteUsersOf(project).flatMap((file) => rolldownSettings(project, file)),
    ...viteUsersOf(project).flatMap((file) => toolSettings(project, file)),
    ...managerSettings(project),
    ...peerSettings(project),
  ]
}

function groupsWith(draft: Draft, file: string, name: string): string[] {
  return GROUPS.filter((group) => draft.valueAt(file, [group, name]) !== undefined)
}

function specIn(manifest: string, tarball: string): string {
  const way = path.posix.relative(path.posix.dirname(manifest), tarball)
  return `file:${way.startsWith('../') ? '' : './'}${way}`
}

function dependencySettings(project: Project, tarball: string): Setting[] {
  const { draft, manifests, manager } = project
  const users = viteUsersOf(project)
  const pluginUsers = pnpmPluginUsersOf(project)
  return manifests.flatMap((file) => {
    const groups = groupsWith(draft, file, 'vite')
    // npm's `$vite` refers to the root's own dependency.
    if (
      groups.length === 0 &&
      file === ROOT_MANIFEST &&
      (manager.name === 'npm' || users.includes(file))
    ) {
      groups.push('devDependencies')
    }
    // pnpm installs no peer by itself that an override has made a file.
    if (groups.length === 0 && pluginUsers.includes(file)) groups.push('devDependencies')
    // A catalog cannot hold a file. The override outranks it, so it stays as it is.
    return groups
      .filter((group) => !String(draft.valueAt(file, [group, 'vite'])).startsWith('catalog:'))
      .map((group) => ({ file, path: [group, 'vite'], value: specIn(file, tarball) }))
  })
}

/** The manifests with a dependency that has Vite as its peer. pnpm would look for the tarball from their own folders. */
function pnpmPluginUsersOf(project: Project): string[] {
  const { draft, manager, root } = project
  if (manager.name !== 'pnpm') return []
  const { importers = {} } = parsePnpmLockfile(
    draft.text(manager.lockfile),
    `${root}/${manager.lockfile}`,
  )
  return Object.entries(importers)
    .filter(([, locked]) => JSON.stringify(locked).includes('(vite@'))
    .map(([folder]) => path.posix.join(folder, ROOT_MANIFEST))
}

function overrideSettings(project: Project, tarball: string): Setting[] {
  const value = project.manager.name === 'npm' ? '$vite' : specIn(ROOT_MANIFEST, tarball)
  return overrideTables(project).flatMap(([file, ...table]) => {
    const keys = Object.keys(project.draft.valueAt(file, table) ?? {})
    return ['vite', ...keys.filter((key) => OTHER_VITE_KEY.test(key))].map((key) => ({
      file,
      path: [...table, key],
      value,
    }))
  })
}

/**
 * Each is a file and the path in it. Where a manager reads several, one may hide another, so the
 * override joins those in use and never starts a second.
 */
function overrideTables({ draft, manager }: Project): string[][] {
  const overrides = [ROOT_MANIFEST, 'overrides']
  const resolutions = [ROOT_MANIFEST, 'resolutions']
  const inManifest = [ROOT_MANIFEST, 'pnpm', 'overrides']
  const inSettings = [PNPM_SETTINGS, 'overrides']
  const usedOrFirst = (...tables: string[][]): string[][] => {
    const used = tables.filter(([file, ...table]) => draft.valueAt(file, table))
    return used.length > 0 ? used : [tables[0]]
  }
  const { name, major, minor } = manager
  if (name === 'npm') return [overrides]
  if (name === 'yarn') return [resolutions]
  if (name === 'bun') return usedOrFirst(overrides, resolutions)
  if (major >= 11) return [inSettings]
  return major === 10 && minor >= 5 && draft.bytes(PNPM_SETTINGS)
    ? usedOrFirst(inSettings, inManifest, resolutions)
    : usedOrFirst(inManifest, resolutions)
}

function rolldownSettings(project: Project, file: string): Setting[] {
  const { draft } = project
  const has = (name: string): boolean => groupsWith(draft, file, name).length > 0
  const key = ['subito', 'bundler']
  // The legacy plugin needs the `system` format, which Rolldown lacks.
  if (!buildsWithRolldown(project, file) || has('@vitejs/plugin-legacy')) return []
  if (draft.valueAt(file, key) !== undefined) return []
  const selection = { file, path: key, value: 'rolldown', reason: 'its Vite built with Rolldown' }
  if (has('rolldown')) return [selection]
  const peers = fieldOf(`${PACKAGE_ROOT}/package.json`, 'peerDependencies') as { rolldown: string }
  const [group = 'devDependencies'] = groupsWith(draft, file, 'vite')
  return [{ file, path: [group, 'rolldown'], value: peers.rolldown }, selection]
}

/** A tool that is installed only for Vite's sake would leave with it. */
function toolSettings({ root, draft }: Project, file: string): Setting[] {
  if (installedVite(root, file)?.name === 'subito') return []
  const [group = 'devDependencies'] = groupsWith(draft, file, 'vite')
  return toolsOf(root, file)
    .filter(({ name }) =>
      [file, ROOT_MANIFEST].every((each) => groupsWith(draft, each, name).length === 0),
    )
    .map(({ name, version }) => ({
      file,
      path: [group, name],
      value: version,
      reason: 'Vite could run it, and no package.json named it',
    }))
}

/** Subito's version is in no plugin's range for `vite`. */
export function hasStrictPeers({ draft, manager }: Project): boolean {
  if (manager.name !== 'pnpm') return false
  const inNpmrc = /^\s*strict-peer-dependencies\s*=\s*true/m.test(draft.text('.npmrc'))
  return inNpmrc || draft.valueAt(PNPM_SETTINGS, ['strictPeerDependencies']) === true
}

/** Before version 10, pnpm fails whatever this rule says, and only hides the reason. */
function peerSettings(project: Project): Setting[] {
  const {
    draft,
    manager: { major },
  } = project
  if (major < 10 || !hasStrictPeers(project)) return []
  const inSettings =
    major >= 11 ||
    (major === 10 &&
      draft.valueAt(PNPM_SETTINGS, ['strictPeerDependencies']) &&
      !draft.valueAt(ROOT_MANIFEST, ['pnpm', 'peerDependencyRules']))
  const path = [...(inSettings ? [] : ['pnpm']), 'peerDependencyRules', 'allowedVersions', 'vite']
  return [
    {
      file: inSettings ? PNPM_SETTINGS : ROOT_MANIFEST,
      path,
      value: '*',
      reason: 'peer ranges are strict here',
    },
  ]
}

function buildsWithRolldown(project: Project, file: string): boolean {
  const { root, draft } = project
  if (groupsWith(draft, file, 'vite').length === 0) return Number(lockedViteMajor(project)) >= 8
  const installed = installedVite(root, file)
  const spec = installed ? `${installed.name}@${installed.version}` : declaredVite(draft, file)
  return /rolldown-vite|^latest$/.test(spec) || Number(/^[^/\d]*(\d+)/.exec(spec)?.[1]) >= 8
}

function declaredVite(draft: Draft, file: string): string {
  const spec = String(draft.valueAt(file, [groupsWith(draft, file, 'vite')[0], 'vite']))
  const catalog = /^catalog:(.*)/.exec(spec)?.[1]
  if (catalog === undefined) return spec
  const places = [[PNPM_SETTINGS], ['.yarnrc.yml'], [ROOT_MANIFEST], [ROOT_MANIFEST, 'workspaces']]
  const tables = [['catalogs', catalog || 'default'], ...(catalog ? [] : [['catalog']])]
  const specs = places.flatMap(([holder, ...keys]) =>
    tables.map((table) => draft.valueAt(holder, [...keys, ...table, 'vite'])),
  )
  return String(specs.find(Boolean))
}

function managerSettings({ draft, manager: { name, major } }: Project): Setting[] {
  if (name === 'yarn' && major > 1) {
    const [file, key] = ['.yarnrc.yml', ['nodeLinker']]
    if ((draft.valueAt(file, key) ?? 'pnp') !== 'pnp') return []
    return [{ file, path: key, value: 'node-modules', reason: "Subito has no Plug'n'Play" }]
  }
  if (name === 'pnpm' && major >= 11) {
    const [file, key] = [PNPM_SETTINGS, ['allowBuilds', 'esbuild']]
    if (typeof draft.valueAt(file, key) === 'boolean') return []
    if (draft.valueAt(file, ['dangerouslyAllowAllBuilds'])) return []
    const reason = 'pnpm wants a decision, and esbuild runs without its install script'
    return [{ file, path: key, value: false, reason }]
  }
  return []
}
