import type { ConfigEnv, UserConfig, UserConfigExport, UserConfigFn } from '../api/plugin-api.ts'

type ConfigFunction<Result> = (env: ConfigEnv) => Result

/** Gives a config its type. It does nothing at run time. */
export function defineConfig(config: UserConfig): UserConfig
export function defineConfig(config: Promise<UserConfig>): Promise<UserConfig>
export function defineConfig(config: ConfigFunction<UserConfig>): ConfigFunction<UserConfig>
export function defineConfig(
  config: ConfigFunction<Promise<UserConfig>>,
): ConfigFunction<Promise<UserConfig>>
export function defineConfig(config: UserConfigFn): UserConfigFn
export function defineConfig(config: UserConfigExport): UserConfigExport
export function defineConfig(config: UserConfigExport): UserConfigExport {
  return config
}
