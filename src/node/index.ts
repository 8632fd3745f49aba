// A config file gets Node's types from here, as TypeScript 6 loads none that it is not told of.
/// <reference types="node" preserve="true" />
import type * as Api from './api/plugin-api.ts'
import type { ResolvedConfig } from './api/plugin-api.ts'
import {
  dependencyVersion,
  subitoVersion as readSubitoVersion,
  VITE_VERSION,
} from './base/package-info.ts'
import { DevEnvironment as DevEnvironmentClass } from './environment/dev-environment.ts'
import { BuildEnvironment as BuildEnvironmentClass } from './output/build-environment.ts'

export type * as Rollup from 'rollup'
export type * from '../shared/hmr-protocol.ts'
export type { HotPayload as HMRPayload } from '../shared/hmr-protocol.ts'
export type * from './api/build-options.ts'
export type * from './api/connect.ts'
export type * from './api/css-options.ts'
export type * from './api/hot-channel.ts'
export type * from './api/html.ts'
export type * from './api/module-graph.ts'
export type {
  MixedModuleGraph as ModuleGraph,
  MixedModuleNode as ModuleNode,
  ModuleGraph as EnvironmentModuleGraph,
  ModuleNode as EnvironmentModuleNode,
} from './api/module-graph.ts'
export type * from './api/optimizer-options.ts'
export type * from './api/plugin-api.ts'
export type * from './api/resolve-options.ts'
export type * from './api/script-options.ts'
export type * from './api/server-options.ts'
export type * from './api/source-map.ts'
export type {
  LogErrorOptions,
  Logger,
  LoggerOptions,
  LogLevel,
  LogOptions,
  LogType,
} from './base/logger.ts'
export type {
  FetchFunction,
  FetchFunctionOptions as FetchModuleOptions,
  FetchResult,
} from '../shared/runner/protocol.ts'
export type {
  FetchableDevEnvironmentContext,
  RunnableDevEnvironmentContext,
  ServerModuleRunnerOptions,
} from './environment/kinds.ts'
export type { SendOptions } from './http/send.ts'

export { buildErrorMessage } from './base/diagnostics.ts'
export { isCSSRequest } from './base/file-kinds.ts'
export { createFilter } from './base/filter.ts'
export { createLogger } from './base/logger.ts'
export { normalizePath } from './base/paths.ts'
export { minify, minifySync, parse, parseSync, Visitor } from './compat/rolldown-utils.ts'
export {
  defaultAllowedOrigins,
  defaultClientConditions,
  defaultClientMainFields,
  defaultExternalConditions,
  defaultServerConditions,
  defaultServerMainFields,
} from './config/defaults.ts'
export { defineConfig } from './config/define-config.ts'
export { loadEnv, resolveEnvPrefix } from './config/env.ts'
export { loadConfigFromFile } from './config/load-file.ts'
export { mergeAlias, mergeConfig } from './config/merge.ts'
export { searchForWorkspaceRoot } from './config/workspace-root.ts'
export { perEnvironmentPlugin, perEnvironmentState } from './container/per-environment.ts'
export { withFilter } from './container/with-filter.ts'
export { fetchModule } from './environment/dev-environment.ts'
export {
  createServerHotChannel,
  createServerModuleRunnerTransport,
} from './environment/hot-channel.ts'
export {
  createFetchableDevEnvironment,
  createRunnableDevEnvironment,
  createServerModuleRunner,
  isFetchableDevEnvironment,
  isRunnableDevEnvironment,
} from './environment/kinds.ts'
export { isFileLoadingAllowed, isFileServingAllowed } from './http/file-guard.ts'
export { send } from './http/send.ts'
export { esmExternalRequirePlugin } from './plugins/build/external-require.ts'
export { formatPostcssSourceMap } from './plugins/css/postcss-source-map.ts'
export { transformWithEsbuild } from './plugins/script/transform-with-esbuild.ts'
export { transformWithOxc } from './plugins/script/transform-with-oxc.ts'
export { resolveConfig } from './setup/set-up.ts'
export { sortUserPlugins } from './setup/user-plugins.ts'

/** The version of Vite that Subito stands in for. */
export const version: string = VITE_VERSION
export const subitoVersion: string = readSubitoVersion()
export const rollupVersion: string = dependencyVersion('rollup')
export const esbuildVersion: string = dependencyVersion('esbuild')

export type DevEnvironment = Api.DevEnvironment
export const DevEnvironment: new (
  name: string,
  config: ResolvedConfig,
  context: Api.DevEnvironmentContext,
) => DevEnvironment = DevEnvironmentClass

export type BuildEnvironment = Api.BuildEnvironment
export const BuildEnvironment: new (
  name: string,
  config: ResolvedConfig,
  setup?: { options?: Api.EnvironmentOptions },
) => BuildEnvironment = BuildEnvironmentClass

// Every config file imports this module, so what only some commands need is loaded on first use.
export const createServer: typeof import('./server/create-server.ts').createServer = async (
  ...args
) => (await import('./server/create-server.ts')).createServer(...args)
export const build: typeof import('./build/builder.ts').build = async (...args) =>
  (await import('./build/builder.ts')).build(...args)
export const createBuilder: typeof import('./build/builder.ts').createBuilder = async (...args) =>
  (await import('./build/builder.ts')).createBuilder(...args)
export const preview: typeof import('./preview/preview.ts').preview = async (...args) =>
  (await import('./preview/preview.ts')).preview(...args)
export const runnerImport: typeof import('./environment/runner-import.ts').runnerImport = async (
  ...args
) => (await import('./environment/runner-import.ts')).runnerImport(...args)
export const moduleRunnerTransform: typeof import('./ssr/transform.ts').moduleRunnerTransform =
  async (...args) => (await import('./ssr/transform.ts')).moduleRunnerTransform(...args)
export const optimizeDeps: typeof import('./optimizer/optimize-deps.ts').optimizeDeps = async (
  ...args
) => (await import('./optimizer/optimize-deps.ts')).optimizeDeps(...args)
export const preprocessCSS: typeof import('./plugins/css/preprocess.ts').preprocessCSS = async (
  ...args
) => (await import('./plugins/css/preprocess.ts')).preprocessCSS(...args)

export { parseAst, parseAstAsync } from './syntax/native/calls.ts'

/** A resolver for plugins that resolve ids outside the hooks, such as in stylesheets. */
export function createIdResolver(
  config: ResolvedConfig,
  options?: Parameters<ResolvedConfig['createResolver']>[0],
): (
  environment: { name: string },
  id: string,
  importer?: string,
  aliasOnly?: boolean,
) => Promise<string | undefined> {
  return ({ name }, id, importer, aliasOnly) =>
    config.createResolver({ ...config.environments[name]?.resolve, ...options })(
      id,
      importer,
      aliasOnly,
    )
}
