import type { Environment, MinimalPluginContext, Plugin } from '../api/plugin-api.ts'

/** A plugin that is made anew for each environment, by a function that may also decline. */
export function perEnvironmentPlugin(
  name: string,
  applyToEnvironment: NonNullable<Plugin['applyToEnvironment']>,
): Plugin {
  return { name, applyToEnvironment }
}

/** Gives a hook its environment's own state, which is made on first use. */
export function perEnvironmentState<State>(
  initial: (environment: Environment) => State,
): (context: Pick<MinimalPluginContext, 'environment'>) => State {
  const states = new WeakMap<Environment, State>()
  return ({ environment }) => {
    if (!states.has(environment)) states.set(environment, initial(environment))
    return states.get(environment)!
  }
}
