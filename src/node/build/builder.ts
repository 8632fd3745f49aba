import type * as Api from '../api/plugin-api.ts'
import { ProjectError } from '../base/diagnostics.ts'
import { withUnsupportedMembers } from '../compat/unsupported.ts'
import { createConfigContext } from '../container/context.ts'
import { sortedHooks } from '../container/hooks.ts'
import { callHook } from '../container/plugin-error.ts'
import { BuildEnvironment } from '../output/build-environment.ts'
import { setUp } from '../setup/set-up.ts'
import { buildEnvironment } from './build.ts'

/**
 * Builds the client, or with `build.ssr` the server. It resolves to the output, to a list of them
 * for several outputs or a library, or to the watcher when `build.watch` is set.
 */
export async function build(inline: Api.InlineConfig = {}): Promise<Api.BuildResult> {
  const builder = await createBuilder(inline, true)
  return builder.build(Object.values(builder.environments)[0])
}

/**
 * With `isSingle`, it has only the environment that `build` would build. `null` leaves that to the
 * config, where `builder` asks for the whole app.
 */
export async function createBuilder(
  inline: Api.InlineConfig = {},
  isSingle: boolean | null = false,
): Promise<Api.ViteBuilder> {
  const { config, declared, userPlugins } = await setUp(inline, 'build')
  const { sharedConfigBuild, sharedPlugins } = config.builder ?? {}
  const hasOne = isSingle ?? !config.builder
  // Watchers cannot take turns, so each needs built-in plugins of its own.
  const isWatched = declared.some((name) => config.environments[name].build.watch)
  const sharesConfig = Boolean(sharedConfigBuild) && !isWatched
  const isShared = (plugin: Api.Plugin): boolean =>
    Boolean(sharedPlugins || sharedConfigBuild || plugin.sharedDuringBuild)

  const environments: Api.ViteBuilder['environments'] = {}
  for (const name of hasOne ? [config.build.ssr ? 'ssr' : 'client'] : declared) {
    // Many plugins keep one build's state, and read `config.build` to learn which build that is.
    const own =
      hasOne || sharesConfig
        ? config
        : (await setUp(inline, 'build', { part: { name, plugins: userPlugins, isShared } })).config
    environments[name] = await createEnvironment(name, own)
  }

  const run = sharesConfig ? inTurns() : buildEnvironment
  const builder: Api.ViteBuilder = {
    config,
    environments,
    async build(environment) {
      if (environment?.mode !== 'build') {
        const names = Object.keys(environments).join(', ')
        const message = `builder.build takes one of builder.environments: ${names}. Add any other to \`environments\` in the config.`
        throw new ProjectError('INVALID_CONFIG', message)
      }
      await environment.init()
      const result = await run(environment)
      environment.isBuilt = true
      return result
    },
    buildApp: () => buildApp(builder),
  }
  return withUnsupportedMembers(builder, 'builder', config.logger)
}

async function createEnvironment(
  name: string,
  config: Api.ResolvedConfig,
): Promise<Api.BuildEnvironment> {
  const create = config.environments[name]?.build.createEnvironment
  const environment = create ? await create(name, config) : new BuildEnvironment(name, config)
  if (environment?.mode !== 'build') {
    const message = `\`environments.${name}.build.createEnvironment\` must give a BuildEnvironment.`
    throw new ProjectError('INVALID_CONFIG', message)
  }
  await environment.init()
  return environment
}

/** The plugins' hooks, with the config's own before those ordered `post`. */
async function buildApp(builder: Api.ViteBuilder): Promise<void> {
  const { config, environments } = builder
  const context = createConfigContext(config.logger, Boolean(config.build.watch))
  async function runHooks(arePost: boolean): Promise<void> {
    for (const { plugin, handler } of sortedHooks(config.plugins, 'buildApp')) {
      const isPost = typeof plugin.buildApp === 'object' && plugin.buildApp.order === 'post'
      if (isPost !== arePost) continue
      // It lasts as long as the builds that it waits for, which is no stall.
      await callHook(
        (result) => result,
        plugin.name,
        'buildApp',
        () => handler.call(context, builder),
      )
    }
  }
  await runHooks(false)
  await config.builder?.buildApp?.(builder)
  await runHooks(true)
  if (Object.values(environments).some(({ isBuilt }) => isBuilt)) return
  for (const environment of Object.values(environments)) await builder.build(environment)
}

/**
 * The built-in plugins of one config hold the state of one bundle at a time. A turn ends before
 * the last hooks, since plugins start further builds from those.
 */
function inTurns(): (environment: Api.BuildEnvironment) => Promise<Api.BuildResult> {
  let previous: Promise<void> | undefined
  return async (environment) => {
    const awaited = previous
    let endTurn!: () => void
    previous = new Promise((resolve) => (endTurn = resolve))
    await awaited
    return buildEnvironment(environment, endTurn).finally(endTurn)
  }
}
